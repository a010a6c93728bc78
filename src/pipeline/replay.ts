/**
 * Detection decides at fixed amounts of input, so that a stall changes no result. To show a live input sooner, its start
 * is kept, and a second follower that does not wait reads it again.
 */
import { LinkFollower } from '../detect/follow/link-follower.js';
import type { Message } from '../line/plan/messages.js';
import { InputError } from '../model/errors.js';
import { LIMITS } from '../model/limits.js';
import type { DecodeOptions } from '../model/options.js';
import type { Capture } from '../read/capture/capture.js';
import { Changes } from '../read/capture/changes.js';
import { ChangeScanner, type RawSamples } from '../read/capture/raw-samples.js';

export class Replay {
  /** Undefined once there is too much to keep. */
  private kept: Changes | undefined = new Changes();

  get isKept(): boolean {
    return this.kept !== undefined;
  }

  take(batch: Changes | RawSamples): void {
    if (batch instanceof Changes) this.keep(batch);
    else if (this.kept) for (const changes of new ChangeScanner().batches(batch)) this.keep(changes);
  }

  private keep(batch: Changes): void {
    const { kept } = this;
    if (!kept || kept.weight + batch.weight > LIMITS.previewWeight) return (this.kept = undefined);
    kept.marks.push(...batch.marks.map((mark) => ({ ...mark, step: kept.steps + mark.step })));
    kept.append(batch, 0, batch.steps);
  }

  /** Undefined once the start is no longer kept. */
  messages(capture: Capture, options: DecodeOptions): Message[] | undefined {
    if (!this.kept) return undefined;
    // It gets its own list of watched signals, so that the reader goes on reading those that the first follower wants.
    const follower = new LinkFollower({ ...capture, watched: capture.watched.slice() }, options);
    try {
      for (const work of [follower.accept(this.kept), follower.wait('stalled')]) while (!work.next().done);
    } catch (error) {
      // The first follower comes to the same fault, and reports it.
      if (!(error instanceof InputError)) throw error;
    }
    return follower.readers.collect();
  }
}
