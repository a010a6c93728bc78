/** Runs the rules over the stream, and puts their findings into it. It alone resets, saves and restores their states. */
import { damagedCut } from '../../model/cut-state.js';
import type { StreamEvent, TrackLoss } from '../../model/events.js';
import type { FindingCode } from '../../model/findings.js';
import type { EventType } from '../../model/listeners.js';
import type { ByDirection } from '../../model/places.js';
import { diagnosticOf, type DiagnosticRecord } from '../../model/records.js';
import { classOf, RULES } from './index.js';
import type { Rule, RuleContext, RuleFinding, RuleSettings } from './rule.js';

type Rows = Record<string, RuleFinding>;
type Handler = (event: StreamEvent, state: unknown, context: RuleContext<Rows>) => void;

interface Running {
  name: string;
  rule: Rule<unknown, Rows>;
  state: unknown;
  context: RuleContext<Rows>;
}

/** Each rule's state, keyed by the rule's name. */
export type RuleStates = Record<string, unknown>;

/** Marks a finding that `--allow` names. */
export function withWaiver(record: DiagnosticRecord, allowed: string[] | undefined): DiagnosticRecord {
  return allowed?.includes(record.code) ? { ...record, allowed: true } : record;
}

export class RuleRunner {
  private readonly running: Running[];
  private readonly awaiting: Running[];
  /** `Listeners` would need a closure around each handler to pass its state, and seven rules hear every packet. */
  private readonly handlers: Partial<Record<EventType, { handle: Handler; running: Running }[]>> = {};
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
        return {
          name,
          rule,
          state: rule.start('opening'),
          context: { settings, pins: this.pins, report, tell: (event) => this.take(event), classOf },
        };
      });
    this.awaiting = this.running.filter(({ rule }) => rule.awaits !== undefined);
    for (const running of this.running)
      for (const [type, handle] of Object.entries(running.rule.on) as [EventType, Handler][])
        (this.handlers[type] ??= []).push({ handle, running });
  }

  hears(type: EventType): boolean {
    return type in this.handlers;
  }

  /** The earliest time that a finding still to come would give as its cause. */
  get awaitedSince(): number {
    let earliest = Infinity;
    for (const { rule, state } of this.awaiting) earliest = Math.min(earliest, rule.awaits!(state)?.time ?? Infinity);
    return earliest;
  }

  readonly take = (event: StreamEvent): void => {
    this.emit(event);
    const { type } = event;
    const handlers = this.handlers[type];
    for (let at = 0; handlers && at < handlers.length; at++) {
      const { handle, running } = handlers[at];
      handle(event, running.state, running.context);
    }
    if (type === 'width') this.pins[event.dir] = event.pins;
    else if (type === 'lost-track') this.restart(event.why);
  };

  /** Returns the live states, and not copies, so they go on changing. */
  save(): RuleStates {
    return Object.fromEntries(this.carried.map(({ name, state }) => [name, state]));
  }

  /** A rule whose state is missing, or has other fields than it does today, starts afresh. */
  restore(states: RuleStates): void {
    const fieldsOf = (state: unknown): string => Object.keys(Object(state) as object).join();
    for (const running of this.carried) {
      const [saved, fresh] = [states[running.name], running.rule.start('opening')];
      running.state = fieldsOf(saved) === fieldsOf(fresh) ? saved : fresh;
      if (!running.rule.isState!(running.state)) throw damagedCut();
    }
  }

  private get carried(): Running[] {
    return this.running.filter(({ rule }) => !rule.judgesWholeCapture);
  }

  private restart(why: TrackLoss): void {
    for (const running of this.running)
      if (!running.rule.survives?.includes(why)) running.state = running.rule.start(why);
  }
}
