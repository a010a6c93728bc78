/** What the sources share for one window: the strobes, the sampled lines, the budget and the candidates so far. */
import type { Line, Strobe, Wiring } from '../../line/wire/wiring.js';
import { CONVENTIONS, type DecodeOptions } from '../../model/options.js';
import type { HeaderLayout } from '../../protocol/link/packets/header.js';
import type { Provenance } from '../evidence/grade.js';
import type { Group } from '../evidence/groups.js';
import { layoutsFor } from '../evidence/packet-tally.js';
import { SampledLines } from '../evidence/sampled-lines.js';
import type { Survey } from '../evidence/survey.js';
import type { SearchBudget } from './budget.js';
import { Candidates } from './candidates.js';
import type { Given } from './given.js';
import { type OrderRequest, proposeBitStriped, proposeSymbolStriped } from './pin-order-proposals.js';
import { Strobes } from './strobes.js';

/** Changes per clock below which a line that no name points to is passed over. Idle changes every few clocks. */
export const SPARSEST = 1 / 64;
/** Of a window with more steps than this, only a few strobes' samples are kept, to bound memory. */
const LARGE_WINDOW = 1 << 15;
const KEPT_STROBES = 4;

/** Wirings of one set of lines, likeliest first. A generator may look at the candidates so far between two of them. */
export type Proposals = Iterable<{ wirings: Iterable<Wiring>; provenance: Provenance }>;

/** What one run of the sources looks at. */
export interface Scope {
  /** Lines that flags or names put together. */
  groups: Group[];
  /** With `given`, only the groups that flags name are tried. With `group`, any lines are, and those groups come first. */
  provenance: Exclude<Provenance, 'search'>;
  /** Wirings that the link has had. */
  earlier: Wiring[];
  isEarlier(wiring: Wiring): boolean;
  /** Whether a line that no flag names may be tried. */
  isFree(line: Line): boolean;
  wantsOtherLinks: boolean;
  effort: Effort;
}

/** The most that a source may cost: in a window in which some line idles, and in any other. */
export interface Effort {
  withIdle: number;
  withoutIdle: number;
}

export interface SourceLog {
  name: string;
  outcome: 'tried' | 'not needed' | 'over budget';
}

export class Search {
  readonly strobes: Strobes;
  readonly candidates: Candidates;
  readonly log: SourceLog[] = [];
  /** Lines that at some time look like a pin of an idle link. */
  readonly idleLike = new Map<number, Line>();
  /** The signals of the lines that look like that for long. */
  readonly idling = new Set<number>();
  private readonly sampled = new Map<Strobe, SampledLines>();
  readonly layouts: HeaderLayout[];
  private pinStrobeList: Strobe[] | undefined;

  constructor(
    readonly survey: Survey,
    readonly given: Given,
    readonly options: DecodeOptions,
    readonly budget: SearchBudget,
  ) {
    this.strobes = new Strobes(survey, given, options.edge);
    this.layouts = layoutsFor(options);
    this.candidates = new Candidates(survey.window, this.layouts, this.strobes, budget);
  }

  get pinStrobes(): Strobe[] {
    return (this.pinStrobeList ??= this.strobes.forPins());
  }

  logOf(name: string): SourceLog {
    if (!this.log.some((it) => it.name === name)) this.log.push({ name, outcome: 'not needed' });
    return this.log.find((it) => it.name === name)!;
  }

  sampledBy(strobe: Strobe): SampledLines {
    if (!this.sampled.has(strobe)) {
      if (this.sampled.size >= KEPT_STROBES && this.survey.window.changes.steps > LARGE_WINDOW) this.sampled.clear();
      this.sampled.set(strobe, new SampledLines(this.survey, strobe));
    }
    return this.sampled.get(strobe)!;
  }

  /** The pin orders that are worth a full decode, likeliest first. The later ones are worked out only if asked for. */
  *pinOrders(wanted: Omit<OrderRequest, 'bitOrder' | 'probes'>): Generator<Wiring, void> {
    const { striping, bitOrder } = this.options;
    const request = { ...wanted, bitOrder, probes: this.candidates.probes };
    const widths = request.widths.filter((width) => (striping ?? 'bit') === 'bit' || width === 1);
    const byBit = proposeBitStriped({ ...request, widths });
    yield* byBit.filter(({ lines }) => lines.length > 1);
    const bySymbol =
      striping === 'bit' || wanted.mixedPolarity ? [] : proposeSymbolStriped(request, this.survey.window, this.layouts);
    for (const wiring of bySymbol)
      for (const choice of striping ? [striping] : (['symbol', 'symbol-shared'] as const))
        yield { ...wiring, striping: choice };
    // A lone pin comes last, since it may be one of several that carry a symbol each.
    yield* byBit.filter(({ lines }) => lines.length === 1);
  }

  inBothOrders(lines: Line[], strobe: Strobe, striping: Wiring['striping']): Wiring[] {
    const bitOrders = this.options.bitOrder ? [this.options.bitOrder] : CONVENTIONS.bitOrder.choices;
    return bitOrders.map((bitOrder) => ({ lines, strobe, bitOrder, striping }));
  }
}
