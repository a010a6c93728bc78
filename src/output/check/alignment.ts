/** One direction of the capture, lined up with the same direction of the standard in one view. */
import { CODES_EDITION } from '../../model/findings.js';
import type { DecodeOptions } from '../../model/options.js';
import type { Direction } from '../../model/places.js';
import { Annotator } from '../../protocol/bus/meaning/annotator.js';
import { type Difference, DifferenceFinder } from './difference-finder.js';
import { type Compared, type GoldenHeader, type GoldenSource, readGolden } from './golden.js';
import type { Ignored } from './ignoring.js';
import { type Folding, laneTo, type View } from './lane.js';
import { matcherFor } from './matching.js';
import { lastStage, type Stage } from './stage.js';
import { TraceAligner } from './trace-aligner.js';

export interface AlignmentSettings extends Ignored, DecodeOptions {
  golden: GoldenSource;
  header: GoldenHeader;
  /** The alignment stops after about this many differences. */
  mostDifferences: number;
}

/** What each side needs, so that the two end up folded alike. */
export function foldingFor(
  { version, isFolded }: GoldenHeader,
  fold = false,
): Partial<Record<'expected' | 'actual', Folding>> {
  if (version === 2) return { expected: {}, actual: { pollsFirst: true } };
  if (!fold && !isFolded) return {};
  return { expected: { rounds: !isFolded, polls: true }, actual: { rounds: true, polls: true } };
}

/** Gives one direction's bare transactions their registers and targets, from what that direction alone shows. */
export function annotating(options: DecodeOptions): (record: Compared) => Compared {
  let annotated: Compared;
  const annotator = new Annotator({ ...options, labels: undefined }, (event) => {
    if (event.type === 'transaction') annotated = event;
  });
  return (record) => {
    annotator.take(record);
    return annotated;
  };
}

export class Alignment implements Stage<Compared> {
  private readonly standard: Generator<Compared, void>;
  private readonly aligner: TraceAligner;
  private readonly lane: Stage<Compared>;

  constructor(
    readonly dir: Direction,
    readonly view: View,
    private readonly settings: AlignmentSettings,
    emit: (difference: Difference) => void,
  ) {
    const { header, fold, mostDifferences } = settings;
    const folding = foldingFor(header, fold);
    const matches = matcherFor(header.edition < CODES_EDITION);
    const finder = new DifferenceFinder(matches, view === 'folded', emit);
    this.standard = this.readStandard(folding.expected);
    // A transaction that changed or moved is two steps.
    this.aligner = new TraceAligner(this.standard, matches, 2 * mostDifferences, finder);
    this.lane = laneTo(this.aligner, view, settings, folding.actual);
  }

  /** There may be more differences than were found. */
  get hasStopped(): boolean {
    return this.aligner.hasStopped;
  }

  take(record: Compared): void {
    this.lane.take(record);
  }

  flush(): void {
    this.lane.flush();
  }

  /** This must be called, even after a fault. */
  close(): void {
    this.standard.return();
  }

  private *readStandard(folding: Folding | undefined): Generator<Compared, void> {
    const { settings, view, dir } = this;
    const ready: Compared[] = [];
    const keep = lastStage((record: Compared) => ready.push(record));
    const lane = laneTo(keep, view, settings, folding);
    const annotate = annotating(settings);
    for (const record of readGolden(settings.golden)) {
      if (record.type !== 'transaction' || record.dir !== dir) continue;
      lane.take(settings.golden.decoded ? record : annotate(record));
      yield* ready.splice(0);
    }
    lane.flush();
    yield* ready;
  }
}
