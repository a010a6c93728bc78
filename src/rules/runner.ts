/** Runs the rules over the stream, and puts their findings into it. It alone resets, saves and restores their states. */
import type { StreamEvent } from '../events.js';
import type { FindingCode } from '../findings.js';
import type { ByDirection } from '../places.js';
import { diagnosticOf } from '../records.js';
import { RULES } from './index.js';
import type { Rule, RuleContext, RuleFinding, RuleSettings } from './rule.js';

type Rows = Record<string, RuleFinding>;
type Handler = (event: StreamEvent, state: unknown, context: RuleContext<Rows>) => void;

interface Running {
  name: string;
  rule: Rule<unknown, Rows>;
  state: unknown;
  context: RuleContext<Rows>;
}

/** By the rule's name. */
export type RuleStates = Record<string, unknown>;

/** Marks a finding that `--allow` names. */
export function withWaiver(event: StreamEvent, allowed: string[] | undefined): StreamEvent {
  return allowed && event.type === 'diagnostic' && allowed.includes(event.code) ? { ...event, allowed: true } : event;
}

export class RuleRunner {
  private readonly running: Running[];
  /** By the type of event, so that an event costs nothing in the rules that do not listen for it. */
  private readonly handlers = new Map<string, { handle: Handler; running: Running }[]>();
  private readonly pins: ByDirection<number> = {};

  constructor(
    settings: RuleSettings,
    private readonly emit: (event: StreamEvent) => void,
  ) {
    const rules = Object.entries(RULES) as [string, Rule<unknown, Rows>][];
    this.running = rules
      .filter(([, rule]) => rule.isWanted?.(settings) ?? true)
      .map(([name, rule]) => {
        const report: RuleContext<Rows>['report'] = (code, place, message, details) =>
          this.take(diagnosticOf(code as FindingCode, rule.findings[code], place, message, details));
        return { name, rule, state: rule.start('opening'), context: { settings, pins: this.pins, report } };
      });
    for (const running of this.running)
      for (const [type, handle] of Object.entries(running.rule.on) as [string, Handler][])
        this.handlers.set(type, [...(this.handlers.get(type) ?? []), { handle, running }]);
  }

  /** The earliest time that a finding still to come would give as its cause. */
  get awaitedSince(): number {
    let earliest = Infinity;
    for (const { rule, state } of this.running) earliest = Math.min(earliest, rule.awaits?.(state)?.time ?? Infinity);
    return earliest;
  }

  take(event: StreamEvent): void {
    const { type } = event;
    this.emit(event);
    if (type === 'width') this.pins[event.dir] = event.pins;
    const handlers = this.handlers.get(type);
    if (handlers) for (const { handle, running } of handlers) handle(event, running.state, running.context);
    if (type !== 'lost-track') return;
    for (const running of this.running)
      if (!running.rule.survives?.includes(event.why)) running.state = running.rule.start(event.why);
  }

  /** The states themselves, which go on changing. */
  save(): RuleStates {
    return Object.fromEntries(this.running.map(({ name, state }) => [name, state]));
  }

  /** A rule whose state is missing, or has other fields than it does today, starts afresh. */
  restore(states: RuleStates): void {
    const fieldsOf = (state: unknown): string => Object.keys(Object(state) as object).join();
    for (const running of this.running) {
      const [saved, fresh] = [states[running.name], running.rule.start('opening')];
      running.state = fieldsOf(saved) === fieldsOf(fresh) ? saved : fresh;
    }
  }
}
