/** What the report gathers for its waveform, beside the records: its wishes, the suspect bits, and at last the samples. */
import type { SuspectBit } from '../../../model/events.js';
import { LIMITS } from '../../../model/limits.js';
import type { DecodingOptions } from '../../../pipeline/decoding-stage.js';
import type { Waveform } from '../../excerpt/pieces.js';
import { WishList } from './wish-list.js';

export class WaveformParts {
  readonly wishList = new WishList();
  /** By the direction and the index of a bad symbol, as in `rx 486`. */
  readonly suspects: Record<string, SuspectBit[]> = {};
  /** It comes just before the summary. */
  waveform: Waveform | undefined;
  private faults = 0;

  get decodingOptions(): DecodingOptions {
    return {
      withTraces: true,
      onPlan: (_, plan, timeBase) => this.wishList.takePlan(plan, timeBase),
      listen: (event, rules) => {
        if (event.type === 'tick') this.wishList.takeTick(event, rules.awaitedSince);
        else if (event.type === 'suspect-bits' && this.faults++ < LIMITS.htmlNotices)
          this.suspects[`${event.at.dir} ${event.fault}`] = event.bits;
      },
    };
  }
}
