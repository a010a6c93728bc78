/**
 * Takes raw samples straight to the readers, without making a change for every edge. Meanwhile the window is not
 * filled, so the samples are kept, and the window catches up before anything looks at it. If a stride had no trouble,
 * the window needs only its last part, the run-up, and that is the saving. The changes are still counted, so the result
 * is that of the general path.
 */
import { DirectionReader } from '../../line/wire/direction-reader.js';
import { LIMITS } from '../../model/limits.js';
import { Changes } from '../../read/capture/changes.js';
import {
  ChangeScanner,
  endOf,
  findEdges,
  kernelFor,
  partOf,
  type RawSamples,
  setLevels,
} from '../../read/capture/raw-samples.js';
import { Pending } from '../../read/capture/text.js';
import type { Window } from '../evidence/window.js';
import type { Lookout } from './lookout.js';
import type { RunningReaders } from './running-readers.js';

/** A margin before the run-up. It is more than two steps can weigh. */
const SPARE_WEIGHT = 256;
/**
 * Samples that seldom change are as quick on the general path. After they overflow `directBytes`, this many times that
 * go by before the next try.
 */
const SPARSE_REST = 32;

export class DirectPath {
  /** The weight that the window lacks. */
  weight = 0;
  private readonly kept = new Pending();
  /** The first samples that the window lacks, and the tick from which the rest hold a run-up. */
  private opening: RawSamples | undefined;
  private runUpFrom: number | undefined;
  private resumesAt = 0;
  private readonly scanner = new ChangeScanner();
  private readonly tail = new Changes();

  /** `runUp`: the weight that the window keeps after a stride. */
  constructor(
    private readonly window: Window,
    private readonly readers: RunningReaders,
    private readonly lookout: Lookout,
    private readonly runUp: number,
  ) {}

  /** Takes the first samples, but none past the checkpoint, and returns the rest. Undefined where it cannot. */
  take(raw: RawSamples, checkpoint: number): RawSamples | undefined {
    const { window, readers, kept } = this;
    const kernel = kernelFor(raw);
    const clock = DirectionReader.plainClockOf(readers.all);
    if (kept.length > LIMITS.directBytes) this.resumesAt = raw.first + SPARSE_REST * LIMITS.directBytes;
    if (!kernel || !clock || !this.lookout.isSettled || raw.first < this.resumesAt) return undefined;
    readers.read();
    const room = checkpoint - window.changes.weight - this.weight;
    const beforeRunUp = room - this.runUp - SPARE_WEIGHT;
    const edges = findEdges(kernel, raw, raw.bits[clock.signal], clock.level, beforeRunUp > 0 ? beforeRunUp : room);
    DirectionReader.runRaw(readers.all, edges);
    const { samples, weight } = edges;
    kept.append(samples.bytes.subarray(this.opening ? raw.unitSize : 0));
    this.opening ??= samples;
    this.weight += weight;
    if (beforeRunUp > 0 && weight >= beforeRunUp) this.runUpFrom = endOf(samples);
    return partOf(raw, endOf(samples));
  }

  /** Gives the window what it lacks. `isStride`: it has reached its checkpoint, and will move on if all is well. */
  catchUp(isStride: boolean): void {
    const { window, kept, opening } = this;
    if (!opening) return;
    const behind = { ...opening, bytes: kept.bytes.subarray(0, kept.length) };
    if (!isStride || !this.skipToRunUp(behind)) this.append(behind, window.changes);
    window.unread = window.changes.steps;
    this.opening = this.runUpFrom = undefined;
    this.weight = kept.length = 0;
  }

  private skipToRunUp(behind: RawSamples): boolean {
    const { window, tail, runUpFrom } = this;
    if (runUpFrom === undefined || !this.readers.entries.every(([, track]) => track.isSteadyUntil(endOf(behind))))
      return false;
    tail.drop();
    this.append(partOf(behind, runUpFrom), tail);
    if (this.lookout.hasBusySpares(tail, 0)) return false;
    window.clear();
    setLevels(window.start, behind, runUpFrom);
    window.changes.append(tail, 0, tail.steps);
    return true;
  }

  private append(raw: RawSamples, target: Changes): void {
    for (const changes of this.scanner.batches(raw)) target.append(changes, 0, changes.steps);
  }
}
