/** Listens to all that comes before a cut's span, and so knows what is under way at its start. */
import type { RuleSettings } from '../../analysis/rules/rule.js';
import { RuleRunner } from '../../analysis/rules/runner.js';
import type { Anchor, CutState } from '../../model/cut-state.js';
import type { StreamEvent } from '../../model/events.js';
import { coreRowOf } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import {
  type ByDirection,
  type Direction,
  DIRECTIONS,
  opposite,
  perDirection,
  type Place,
} from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import { Annotator } from '../../protocol/bus/meaning/annotator.js';
import { COMMAND_CHANNEL, RETURN_CHANNEL } from '../../protocol/link/packets/packet-types.js';

const ignore = (): void => {};

export class Past {
  readonly isUp = perDirection(() => false);
  /** By direction and channel: the end of the last packet. */
  readonly busyUntil = perDirection(() => [-Infinity, -Infinity]);
  readonly anchors: ByDirection<Anchor> = {};
  /**
   * A second set of rules, which runs behind the decoder's own. A trigger places the span only once it has passed, and
   * the cut needs the rules' states at its start.
   */
  readonly rules: RuleRunner;
  readonly annotator: Annotator;

  constructor(options: DecodeOptions & RuleSettings) {
    this.rules = new RuleRunner(options, ignore);
    this.annotator = new Annotator(options, ignore);
  }

  /** The original is itself a cut, whose stream does not show what came before it. */
  resume({ directions }: CutState): void {
    for (const dir of DIRECTIONS) {
      const carried = directions[dir];
      if (!carried) continue;
      this.isUp[dir] = carried.isUp;
      this.busyUntil[dir] = [...carried.busyUntil];
      this.annotator.restore(dir, carried.learned);
    }
  }

  take(event: StreamEvent): void {
    const { type } = event;
    // The rules here report their own findings again.
    if (type !== 'diagnostic' || coreRowOf(event.code)) this.rules.take(event);
    if (type === 'transaction' || type === 'diagnostic') this.annotator.take(event);
    if (type === 'tick' || type === 'pulse') this.anchorAt(event.at);
    else if (type === 'transaction') this.takeTransaction(event);
    else if (type === 'event' && (event.kind === 'link-up' || event.kind === 'link-init'))
      this.isUp[event.dir] = event.kind === 'link-up';
  }

  private anchorAt({ dir, time, index }: Place): void {
    const before = this.anchors[dir];
    const symbolNs = before && time! > before.time ? (time! - before.time) / (index - before.index) : before?.symbolNs;
    this.anchors[dir] = { time: time!, index, symbolNs: symbolNs ?? NaN };
  }

  private takeTransaction({ dir, kind, status, endTime, latency }: TransactionRecord): void {
    this.isUp[dir] ||= status === 'ok';
    const extend = (way: Direction, channel: number, until: number): number =>
      (this.busyUntil[way][channel] = Math.max(this.busyUntil[way][channel], until));
    // A read's record ends with its response. Its request is too short to be paused unseen.
    if (latency !== undefined) extend(opposite(dir), RETURN_CHANNEL, endTime!);
    else extend(dir, kind === 'read-response' ? RETURN_CHANNEL : COMMAND_CHANNEL, endTime!);
  }
}
