/** The decoding stage, which only wires its parts together: the core, the annotator, the rules, and whoever listens. */
import { Annotator } from '../bus/meaning/annotator.js';
import type { Excerpt } from '../capture/capture.js';
import { CarriedState } from '../carried/carried-state.js';
import { readsAsOriginal, withCarriedFlags } from '../carried/flags.js';
import { Core, type CoreOptions } from '../core/core.js';
import { describePlan } from '../detect/decide/describe.js';
import type { Plan } from '../detect/decide/plan.js';
import type { Message } from '../detect/follow/messages.js';
import type { StreamEvent } from '../events.js';
import type { Layer } from '../options.js';
import type { DecodedRecord, TraceRecord } from '../records.js';
import { RuleRunner } from '../rules/runner.js';
import { Summariser } from '../verdict/summariser.js';

const RECORD_OF_LAYER: Record<Layer, TraceRecord['type']> = {
  transactions: 'transaction',
  packets: 'packet',
  symbols: 'symbol',
};

export interface DecodingOptions extends CoreOptions {
  withBusiest?: boolean;
  /** Hears the whole stream, with the rules' findings in it. */
  listen?: (event: StreamEvent, rules: RuleRunner) => void;
}

type Emit = (record: DecodedRecord) => void;

function connect(capture: Excerpt, plan: Plan, given: DecodingOptions, emit: Emit): [Core, Summariser] {
  const { cut } = capture;
  const options = withCarriedFlags(given, cut);
  const { layer = 'transactions', withPackets, withBusiest = false, listen, span = cut } = options;
  const shown = new Set(['event', 'diagnostic', RECORD_OF_LAYER[layer], withPackets && 'packet']);
  const summariser = new Summariser(span, withBusiest);
  const deliver = (event: StreamEvent): void => {
    listen?.(event, rules);
    summariser.take(event);
    if (shown.has(event.type)) emit(event as TraceRecord);
  };
  const rules: RuleRunner = new RuleRunner(options, (event) => (carried ? carried.leave(event) : deliver(event)));
  const annotator = new Annotator(options, (event) => rules.take(event));
  const carried: CarriedState | undefined =
    cut && new CarriedState(cut, readsAsOriginal(given), annotator, rules, deliver);
  const core = new Core(capture, plan, { ...options, span, openings: cut?.directions }, (event) =>
    carried ? carried.enter(event) : annotator.take(event),
  );
  emit(describePlan(capture, plan));
  return [core, summariser];
}

export function decodingStage(options: DecodingOptions, emit: Emit): (message: Message) => void {
  let core: Core;
  let summariser: Summariser;
  return (message) => {
    switch (message.type) {
      case 'open':
      case 'no-link':
        return;
      case 'begin':
        return void ([core, summariser] = connect(message.capture, message.plan, options, emit));
      case 'symbols':
        return core.take(message.deliveries);
      case 'gap':
        return core.gap(message);
      case 'stall':
        return core.pause();
      case 'silence':
        return core.showHeld();
      case 'revise':
        return core.revise(message.conventions, message.findings);
      case 'end':
        return emit(summariser.finish(core.finish(message)));
    }
  };
}
