/** What a finding is, and those that the readers, detection and the decoder report. Each rule in rules/ adds its own. */
import type { Direction, Place } from './places.js';

export type Severity = 'error' | 'warning';

/**
 * What a finding is evidence of. The verdict, the statistics and `check` go by this, and never by its code or its message.
 * A rule most often wants `breach`, `bus`, `link` or `remark`.
 */
export type FindingClass =
  /** Bad symbols. */
  | 'symbol'
  /** Lines that are there, and did not decode. */
  | 'undecoded'
  /** A pin that is stuck or shorted, or whose probe is. */
  | 'pin'
  /** Valid symbols that make no legal packet. */
  | 'packet'
  /** An end sends legal symbols that break one of the guide's rules. */
  | 'breach'
  /** An end sends /E/ for a word that was correct. */
  | 'rejection'
  /** The packets contradict our reading of the guide. */
  | 'misreading'
  /** Other settings fit the capture too. */
  | 'ambiguity'
  /** A wait that does not end. */
  | 'hang'
  /** Any other fault behind the link. */
  | 'bus'
  /** An end says with /E/ that it received something bad. */
  | 'complaint'
  /** A register says that something bad was received, at some time. */
  | 'error-bit'
  /** An end puts the link at risk. */
  | 'link'
  /** The link was lost just after a write. */
  | 'loss'
  /** The link was up, and initialises again. */
  | 'restart'
  /** An initialisation does not finish. */
  | 'down'
  /** The analyzer sampled the signals poorly. */
  | 'sampling'
  /** Damage to the capture's file. */
  | 'file'
  /** Worth knowing, and no fault by itself. */
  | 'remark';

/** What a finding may say beside its message. These are fields of its JSON record. */
export interface Facts {
  /** The bad symbols or the glitches that it covers. */
  count?: number;
  /** How many of a clock's glitches were pulses that went unrecorded. */
  missedPulses?: number;
  /** The packet's symbols, as received. */
  raw?: string;
  /** The signals that it is about. */
  signals?: string[];
  /** Where a span ends. */
  endTime?: number | null;
  /** For a new initialisation: where the link stopped decoding before it. */
  lostAt?: Place;
  /** Whether the link carried on after or during a run of bad symbols, without initialising again. */
  outlived?: boolean;
  /** What most likely led to it, such as the packet behind an /E/ or the write before a loss of link. */
  cause?: Place;
  /** Where the state that it reports began. */
  since?: Place;
  /** The register that it is about. */
  register?: string;
  /** Nanoseconds for which the link's clock had stopped. */
  clockStopped?: number;
  /** The flags that would explain it. */
  flags?: string;
  /** The direction that it concerns, where that is not its `dir`. */
  about?: Direction;
  /** The bad symbols began within a packet, where TI promises an /E/. */
  inPacket?: true;
  /** The kind of a malformed packet, and whether it had been paused. */
  packet?: { kind: string; wasPaused: boolean };
  /** For a read with no response: the nanoseconds for which it was seen to wait. */
  waited?: number;
  /** An initialisation ended it. */
  endedByInit?: true;
}

/** One kind of finding. docs/findings.md is checked against these. */
export interface FindingRow {
  severity: Severity;
  class: FindingClass;
  /** `packets`: whole packets may have gone by unread there. `part`: a part of the capture was not decoded at all. */
  hides?: 'packets' | 'part';
  /** The lines moved at random, which lost samples would not make them do. */
  isNoise?: true;
  /** The analyzer is too slow, which explains whatever else it gets wrong. */
  isTooSlow?: true;
  /** It is reported only after a wait, so a cut that shows it must go on for that long. */
  followsWait?: true;
  /** It is about a response that no read asked for. */
  isUnasked?: true;
  /** What a PASS cannot vouch for where this is found. The code is then a reason in `unverified`, and golden files store it. */
  unverified?: string;
  /** It leaves nothing unverified once a flag has chosen the link. */
  isAboutChoiceOfLink?: true;
  /** The facts that its records may have. */
  facts?: readonly (keyof Facts)[];
  /** The edition of the codes that added it, which is 0 by default. It is never held against an older golden file. */
  edition?: number;
  /** The last edition that stopped reporting it where it is no fault. An older golden file may expect more of them. */
  narrowedIn?: number;
  /** The last edition that began to report it where it had been missed. An older golden file may expect fewer. */
  widenedIn?: number;
  /** It is reported once, in the place of many findings of these classes. */
  standsFor?: readonly FindingClass[];
  usualCause: string;
  /** The next step, which the verdict gives where this finding is at the root of a problem. */
  advice?: string;
  /** What the verdict adds for it, where it finds no fault. */
  aside?: string;
}

/** Raise this in a release that adds a code. Golden files record it. */
export const CODES_EDITION = 2;

/** The facts that a row allows, and a severity in place of its usual one. */
export type DetailsOf<Row extends FindingRow> = { severity?: Severity } & (Row extends {
  facts: readonly (infer Name extends keyof Facts)[];
}
  ? Pick<Facts, Name>
  : unknown);

// prettier-ignore
export const CORE_FINDINGS = {
  'invalid-code': { severity: 'error', class: 'symbol', facts: ['count', 'inPacket'],
    usualCause: 'A flipped bit: signal integrity, or sampling too close to a data edge.' },
  'disparity-error': { severity: 'error', class: 'symbol', facts: ['count', 'inPacket'],
    usualCause: 'A flipped bit here or a few symbols earlier, or an encoder bug.' },
  'unknown-level': { severity: 'error', class: 'symbol', hides: 'packets', facts: ['count', 'outlived', 'inPacket'],
    usualCause: 'A pin is X or Z: undriven, or driven from two places.' },
  'unused-code': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: 'A flipped bit, or a line that is 8b/10b but not VLYNQ.' },
  'corrupt-run': { severity: 'error', class: 'symbol', hides: 'packets', isNoise: true, facts: ['count', 'outlived', 'inPacket'],
    usualCause: 'A clock glitch, a stuck pin, a burst of noise or a reset.' },
  'bit-slip': { severity: 'error', class: 'symbol', hides: 'packets', facts: ['count', 'outlived', 'inPacket'],
    usualCause: 'A clock edge was added or lost: ringing on the clock, or slow sampling.' },
  'weak-pin': { severity: 'warning', class: 'sampling', facts: ['signals'],
    usualCause: "That pin's trace, joint, termination or probe." },
  'pin-stuck': { severity: 'error', class: 'pin', hides: 'part', facts: ['signals'],
    usualCause: 'An open joint, a short to a rail, or a probe that has come off.' },
  'pins-shorted': { severity: 'error', class: 'pin', hides: 'part', facts: ['signals'],
    usualCause: 'A solder bridge, or two probes on one pin.' },
  'clock-glitch': { severity: 'warning', class: 'sampling', facts: ['signals', 'count', 'missedPulses'],
    usualCause: "The probe's ground lead or threshold; or the clock's termination.",
    advice: 'Move the threshold toward the middle of the swing; "timing" shows which way',
    aside: 'Glitches were filtered out, and did no harm.' },
  'data-glitch': { severity: 'warning', class: 'sampling', facts: ['signals', 'count'],
    usualCause: "Crosstalk between the probe's leads, or between the traces.",
    aside: 'Glitches were filtered out, and did no harm.' },
  'reserved-type': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: 'A sender bug, or a wrong --nibble-order.' },
  'length-mismatch': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: 'A symbol was lost or added, or --count-bias is wrong.' },
  'oversize-packet': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: 'The sender does not split bursts at 64 bytes.' },
  'stray-terminator': { severity: 'error', class: 'packet',
    usualCause: 'The command was lost, or a paused packet was not resumed.' },
  'stray-mask': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: "The sender masks something other than a write's data." },
  'bad-resume': { severity: 'error', class: 'packet', facts: ['raw', 'packet'],
    usualCause: 'The sender mixes up its channels after a pause.' },
  'missing-terminator': { severity: 'error', class: 'packet', followsWait: true, facts: ['raw', 'packet'],
    usualCause: 'The sender abandoned a packet, or its /T/ was lost.' },
  'missing-argument': { severity: 'error', class: 'packet',
    usualCause: 'The sender left out the byte after /P/, /C/, /0/ or /1/.' },
  'protocol-mismatch': { severity: 'warning', class: 'misreading', facts: ['flags'],
    unverified: 'addresses and data may be misread',
    usualCause: "The sender departs from TI's guide, or our reading of the guide is wrong." },
  'read-unanswered': { severity: 'error', class: 'hang', followsWait: true, facts: ['waited', 'endedByInit'], widenedIn: 2,
    usualCause: 'The target is unclocked, in reset or unmapped; the requester hangs.',
    advice: 'Check that the target is mapped, clocked and out of reset' },
  'response-unrequested': { severity: 'error', class: 'bus', isUnasked: true,
    usualCause: 'The responder answered twice, or the request was lost.',
    advice: 'Check how the far end answers reads' },
  'response-length': { severity: 'error', class: 'bus',
    usualCause: 'A responder bug, or an earlier read went unanswered.',
    advice: 'Check how the far end answers reads' },
  'address-unmapped': { severity: 'warning', class: 'bus',
    usualCause: 'A RAMS size is too small, or the sender has the wrong XAM.',
    advice: "Check the RAMS sizes and the sender's XAM" },
  'link-reinit': { severity: 'warning', class: 'restart', facts: ['lostAt'],
    usualCause: 'One end was reset, or it lost the link pulse.' },
  'link-not-up': { severity: 'warning', class: 'down', facts: ['since'],
    usualCause: 'The peer is absent, in reset or unclocked.' },
  'peer-error': { severity: 'error', class: 'complaint', facts: ['cause'],
    usualCause: 'The other direction was damaged, perhaps past the point of capture.' },
  'word-rejected': { severity: 'warning', class: 'rejection', facts: ['about', 'count'], edition: 2,
    usualCause: "A wrong entry in the receiver's 8b/10b decoder.",
    advice: "Check that end's 8b/10b decoder" },
  'ambiguous-reading': { severity: 'warning', class: 'ambiguity',
    unverified: 'other settings fit too, and give other transactions',
    usualCause: 'Too little traffic to tell two readings apart.' },
  'other-link': { severity: 'warning', class: 'remark', facts: ['signals'], isAboutChoiceOfLink: true,
    unverified: 'the capture holds another link, which is not compared; check each with --link',
    usualCause: 'The probes are on more than one VLYNQ port.' },
  'direction-unreadable': { severity: 'warning', class: 'undecoded', hides: 'part', facts: ['signals', 'about'],
    usualCause: 'A pin of that direction is missing, stuck or noisy.' },
  'undecoded-span': { severity: 'warning', class: 'undecoded', hides: 'part', facts: ['endTime'],
    usualCause: 'Lasting noise, a faulty pin or clock, or a setting that a flag has fixed.' },
  'low-sample-rate': { severity: 'warning', class: 'sampling', isTooSlow: true,
    usualCause: 'The analyzer takes fewer than 4 samples per clock.',
    advice: 'Sample faster, or slow the link with CLKDIV',
    aside: 'The sample rate is low, but was enough.' },
  'time-unit-unknown': { severity: 'warning', class: 'remark',
    usualCause: 'The file gives times but no unit.' },
  'clock-rate-ignored': { severity: 'warning', class: 'remark',
    usualCause: "The flag is wrong, or the file's time unit is." },
  'time-collision': { severity: 'warning', class: 'file',
    usualCause: 'The times were rounded, often by a spreadsheet.' },
  'spreadsheet-damage': { severity: 'warning', class: 'file',
    usualCause: 'A spreadsheet read hex such as 1e2 as a number.' },
  'malformed-line': { severity: 'warning', class: 'remark',
    usualCause: 'A bug in the simulator, for a signal of a type that it cannot dump.' },
  'error-flag-unused': { severity: 'warning', class: 'remark', facts: ['signals'],
    usualCause: "The port's name does not tie it to the data port." },
  'pins-disagree': { severity: 'warning', class: 'undecoded', hides: 'part', facts: ['signals'],
    usualCause: 'A fault in the encoder or the serialiser, between the tap and the pins.' },
  'file-truncated': { severity: 'warning', class: 'file', hides: 'part',
    usualCause: 'The export or the copy was interrupted.' },
  'cut-differs': { severity: 'warning', class: 'file', hides: 'part',
    usualCause: 'The span is full of damage, or opens in it.' },
} as const satisfies Record<string, FindingRow>;

export type CoreCode = keyof typeof CORE_FINDINGS;

/** Has a key for every code. rules/index.ts adds those of the rules, which this file may not import. */
export interface KnownCodes extends Record<CoreCode, unknown> {}
export type FindingCode = keyof KnownCodes;

/** Undefined for a rule's finding. */
export const coreRowOf = (code: string): FindingRow | undefined => (CORE_FINDINGS as Record<string, FindingRow>)[code];

/** It is false for a rule's finding. */
export const isOfClass = ({ code }: { code: string }, wanted: FindingClass): boolean =>
  coreRowOf(code)?.class === wanted;

/** A finding about the capture as a whole, with no place on the link. */
export interface Finding extends Facts {
  code: CoreCode;
  message: string;
  dir?: Direction;
}

/** A wait that the capture ends on is shown from this many symbols, and is an error from LONG_WAIT. */
const NOTABLE_WAIT = 256;
export const LONG_WAIT = 1000;

/** Undefined where the end of the capture explains the wait. */
export function severityOfWait(symbols: number): Severity | undefined {
  return symbols >= LONG_WAIT ? 'error' : symbols >= NOTABLE_WAIT ? 'warning' : undefined;
}
