/** What the searches of one window share: the strobes, the sampled lines, the budget and the candidates so far. */
import { LIMITS } from '../../limits.js';
import { CONVENTIONS, type DecodeOptions } from '../../options.js';
import { type Line, lineKey, type Strobe, type Wiring } from '../../wire/wiring.js';
import { findGroups, type Group } from '../evidence/groups.js';
import type { Provenance } from '../evidence/candidate.js';
import { SampledLines } from '../evidence/sampled-lines.js';
import type { Survey } from '../evidence/survey.js';
import type { Given } from './given.js';
import { proposeBitStriped, proposeSymbolStriped, type Scope } from './pin-order-proposals.js';
import { Candidates } from './candidates.js';
import { Strobes } from './strobes.js';

/** Changes per clock below which a line that nothing points to is passed over. */
export const SPARSEST = 1 / 64;
/** Of a window with more steps than this, only a few strobes' samples are kept. */
const LARGE_WINDOW = 1 << 15;
const KEPT_STROBES = 4;

export class Search {
  readonly strobes: Strobes;
  readonly candidates: Candidates;
  readonly budget = { trials: LIMITS.pinOrderTrials as number };
  /** Lines that at some time look like a pin of an idle link. */
  readonly idleLike = new Map<number, Line>();
  /** The signals of those that do so for long. */
  readonly idling = new Set<number>();
  private readonly sampled = new Map<Strobe, SampledLines>();
  private pinStrobeList: Strobe[] | undefined;
  private groupList: Group[] | undefined;

  /** `taken`: the keys of lines whose role is already known. */
  constructor(
    readonly survey: Survey,
    given: Given,
    readonly options: DecodeOptions,
    readonly taken: Set<number>,
    private readonly ration: (idling: boolean) => boolean = () => true,
  ) {
    this.strobes = new Strobes(survey, given, options.edge);
    this.candidates = new Candidates(survey.window, this.strobes, () => LIMITS.pinOrderTrials - this.budget.trials);
  }

  get groups(): Group[] {
    const isFree = (line: Line): boolean => !this.taken.has(lineKey(line));
    return (this.groupList ??= findGroups(this.survey).filter(({ lines }) => lines.every(isFree)));
  }

  /** Whether the dear candidates are to be tried: front ends, mixed polarity and recovered clocks. */
  get mayMend(): boolean {
    return this.ration(this.idling.size > 0);
  }

  get pinStrobes(): Strobe[] {
    return (this.pinStrobeList ??= this.strobes.forPins());
  }

  sampledBy(strobe: Strobe): SampledLines {
    if (!this.sampled.has(strobe)) {
      if (this.sampled.size >= KEPT_STROBES && this.survey.window.changes.steps > LARGE_WINDOW) this.sampled.clear();
      this.sampled.set(strobe, new SampledLines(this.survey, strobe));
    }
    return this.sampled.get(strobe)!;
  }

  /** The wirings that are worth a full decode, likeliest first. The later ones are worked out only if asked for. */
  *propose(request: Omit<Scope, 'bitOrder' | 'budget'>): Generator<Wiring, void> {
    const { striping, bitOrder } = this.options;
    const scope = { ...request, bitOrder, budget: this.budget };
    const byBit = proposeBitStriped({
      ...scope,
      widths: scope.widths.filter((width) => striping !== 'symbol' || width === 1),
    });
    yield* byBit.filter(({ lines }) => lines.length > 1);
    if (striping !== 'bit' && !request.mixedPolarity) yield* proposeSymbolStriped(scope, this.survey.window);
    // A lone pin comes last, since it may be one of several that carry a symbol each.
    yield* byBit.filter(({ lines }) => lines.length === 1);
  }

  inBothOrders(lines: Line[], strobe: Strobe, striping: Wiring['striping']): Wiring[] {
    const bitOrders = this.options.bitOrder ? [this.options.bitOrder] : CONVENTIONS.bitOrder.choices;
    return bitOrders.map((bitOrder) => ({ lines, strobe, bitOrder, striping }));
  }

  /** Lines that a clock already decodes are left alone, since their own timing would hide that clock's faults. */
  readByOwnTiming(lines: Line[], provenance: Provenance): boolean {
    if (this.candidates.carriesPackets(lines[0])) return true;
    const wirings = this.strobes.recovered(lines).flatMap((strobe) => this.inBothOrders(lines, strobe, 'bit'));
    return this.candidates.settles(wirings, provenance);
  }
}
