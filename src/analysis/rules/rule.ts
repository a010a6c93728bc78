/** What a rule is. docs/architecture.md shows how to add one. */
import type { StreamEvent, TrackLoss } from '../../model/events.js';
import type { DetailsOf, FindingClass, FindingCode, FindingRow } from '../../model/findings.js';
import type { ByDirection, Place } from '../../model/places.js';
import type { Test } from '../../model/shapes.js';
import type { AddressRange } from '../../model/values.js';
import type { Endian } from '../../model/words.js';

/** What the user, or the command, has told the rules. */
export interface RuleSettings {
  /** Symbols after which a wait is reported without waiting for its end. */
  patience?: number;
  /** No probe can have made a bad symbol. */
  noProbe?: boolean;
  ram?: AddressRange[];
  endian?: Endian;
}

export interface RuleFinding extends FindingRow {
  /** What it rests on: a section of TI's guide, or our own reading of one. */
  basis: string;
}

export interface RuleContext<Rows extends Record<string, RuleFinding>> {
  readonly settings: RuleSettings;
  /** Each direction's width, where it is known. */
  readonly pins: Readonly<ByDirection<number>>;
  /** The finding follows the event that is being heard. Its place should be that of the end at fault. One about the whole capture has no time or index. */
  report<Code extends keyof Rows>(
    code: Code,
    place: Partial<Place>,
    message: string,
    details?: DetailsOf<Rows[Code]>,
  ): void;
  /** Tells the listeners, and the other rules, what this rule has seen. */
  tell(event: Extract<StreamEvent, { type: 'read-compared' | 'goes-on' }>): void;
  classOf(code: FindingCode): FindingClass;
}

/** A rule must say how a cut carries its state. */
type Carrying =
  /** `isState` tests a state that has come from a cut's file. It need reject only what would make the rule throw. */
  | { isState: Test; judgesWholeCapture?: undefined }
  /** Its findings are about the whole capture and have no place, so a cut does not carry its state. */
  | { judgesWholeCapture: true; isState?: undefined };

export type Rule<State, Rows extends Record<string, RuleFinding>> = Behaviour<State, Rows> & Carrying;

interface Behaviour<State, Rows extends Record<string, RuleFinding>> {
  findings: Rows;
  /**
   * The state must be plain JSON, since a cut carries it. A symbol's index belongs in a `Place`, so that it can be moved
   * to the cut's own count. This is called again whenever track is lost, once the rule has heard of that.
   */
  start(why: TrackLoss | 'opening'): State;
  /** The losses of track that leave the state as it is. */
  survives?: TrackLoss[];
  /** Without this, the rule always runs. */
  isWanted?(settings: RuleSettings): boolean;
  on: {
    [Type in StreamEvent['type']]?: (
      event: Extract<StreamEvent, { type: Type }>,
      state: State,
      context: RuleContext<Rows>,
    ) => void;
  };
  /** The earliest place that a finding still to come would give as its cause. A trigger keeps the samples from there. */
  awaits?(state: State): Place | undefined;
}

export const ANY_LOSS: TrackLoss[] = ['bad-symbol', 'noise', 'gap', 'init'];

/** Infers a rule's types. The type of its state is hidden from other files. */
export function defineRule<State, const Rows extends Record<string, RuleFinding>>(
  rule: Rule<State, Rows>,
): Rule<unknown, Rows> {
  return rule as Rule<unknown, Rows>;
}
