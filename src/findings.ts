/** Every diagnostic, with its usual severity and cause. docs/findings.md has a row for each. */
export const FINDINGS = {
  'invalid-code': {
    severity: 'error',
    cause: 'A flipped bit: signal integrity, or sampling too close to a data edge.',
  },
  'disparity-error': { severity: 'error', cause: 'A flipped bit here or a few symbols earlier, or an encoder bug.' },
  'unknown-level': { severity: 'error', cause: 'A pin is X or Z: undriven, or driven from two places.' },
  'unused-code': { severity: 'error', cause: 'A flipped bit, or a line that is 8b/10b but not VLYNQ.' },
  'corrupt-run': { severity: 'error', cause: 'A clock glitch, a stuck pin, a burst of noise or a reset.' },
  'bit-slip': { severity: 'error', cause: 'A clock edge was added or lost: ringing on the clock, or slow sampling.' },
  'weak-pin': { severity: 'warning', cause: "That pin's trace, joint, termination or probe." },

  'pin-stuck': { severity: 'error', cause: 'An open joint, a short to a rail, or a probe that has come off.' },
  'pins-shorted': { severity: 'error', cause: 'A solder bridge, or two probes on one pin.' },
  'clock-glitch': { severity: 'warning', cause: "The probe's ground lead or threshold; or the clock's termination." },
  'data-glitch': { severity: 'warning', cause: "Crosstalk between the probe's leads, or between the traces." },
  'reserved-type': { severity: 'error', cause: 'A sender bug, or a wrong --nibble-order.' },
  'length-mismatch': { severity: 'error', cause: 'A symbol was lost or added, or --count-bias is wrong.' },
  'oversize-packet': { severity: 'error', cause: 'The sender does not split bursts at 64 bytes.' },
  'stray-terminator': { severity: 'error', cause: 'The command was lost, or a paused packet was not resumed.' },
  'stray-mask': { severity: 'error', cause: "The sender masks something other than a write's data." },
  'bad-resume': { severity: 'error', cause: 'The sender mixes up its channels after a pause.' },
  'missing-terminator': { severity: 'error', cause: 'The sender abandoned a packet, or its /T/ was lost.' },
  'missing-argument': { severity: 'error', cause: 'The sender left out the byte after /P/, /C/, /0/ or /1/.' },

  'protocol-mismatch': {
    severity: 'warning',
    cause: "The sender departs from TI's guide, or our reading of the guide is wrong.",
  },
  'read-unanswered': {
    severity: 'error',
    cause: 'The target is unclocked, in reset or unmapped; the requester hangs.',
  },
  'response-unrequested': { severity: 'error', cause: 'The responder answered twice, or the request was lost.' },
  'response-length': { severity: 'error', cause: 'A responder bug, or an earlier read went unanswered.' },
  'address-unmapped': { severity: 'warning', cause: 'A RAMS size is too small, or the sender has the wrong XAM.' },

  'link-reinit': { severity: 'warning', cause: 'One end was reset, or it lost the link pulse.' },
  'link-lost-after-write': { severity: 'warning', cause: "The write changed the far end's clock or PLL, or reset it." },
  'link-not-up': { severity: 'warning', cause: 'The peer is absent, in reset or unclocked.' },
  'link-pulse-late': { severity: 'warning', cause: 'The sender holds /L/ back behind traffic, or --pins is wrong.' },
  'link-pulse-missing': { severity: 'error', cause: 'The sender has hung, or does not send /L/ at all.' },
  'peer-error': { severity: 'error', cause: 'The other direction was damaged, perhaps beyond the probe.' },
  'peer-status-error': { severity: 'warning', cause: 'The link has had an error since the bit was last cleared.' },
  'register-conflict': { severity: 'warning', cause: 'A pin is not probed, or the module does not obey its register.' },
  'flow-stuck': { severity: 'error', cause: "The receiver's FIFO never drained: its bus is hung." },

  'ambiguous-reading': { severity: 'warning', cause: 'Too little traffic to tell two readings apart.' },
  'other-link': { severity: 'warning', cause: 'The probes are on more than one VLYNQ port.' },
  'direction-unreadable': { severity: 'warning', cause: 'A pin of that direction is missing, stuck or noisy.' },
  'undecoded-span': {
    severity: 'warning',
    cause: 'Lasting noise, a faulty pin or clock, or a setting that a flag has fixed.',
  },
  'low-sample-rate': { severity: 'warning', cause: 'The analyzer takes fewer than 4 samples per clock.' },
  'time-unit-unknown': { severity: 'warning', cause: 'The file gives times but no unit.' },
  'clock-rate-ignored': { severity: 'warning', cause: "The flag is wrong, or the file's time unit is." },
  'time-collision': { severity: 'warning', cause: 'The times were rounded, often by a spreadsheet.' },
  'spreadsheet-damage': { severity: 'warning', cause: 'A spreadsheet read hex such as 1e2 as a number.' },
  'file-truncated': { severity: 'warning', cause: 'The export or the copy was interrupted.' },
} as const;

export type FindingCode = keyof typeof FINDINGS;
export type Severity = 'error' | 'warning';

/** The findings about bad symbols. */
export const LINE_FAULTS: FindingCode[] = [
  'invalid-code',
  'disparity-error',
  'unknown-level',
  'corrupt-run',
  'bit-slip',
];

/** The findings about a packet whose symbols are valid. */
export const PACKET_FAULTS: FindingCode[] = [
  'reserved-type',
  'length-mismatch',
  'oversize-packet',
  'stray-terminator',
  'stray-mask',
  'bad-resume',
  'missing-terminator',
  'missing-argument',
];

/** The findings which say that a part of the capture was not decoded. */
export const UNDECODED: FindingCode[] = [
  'file-truncated',
  'direction-unreadable',
  'undecoded-span',
  'pin-stuck',
  'pins-shorted',
];

/** A finding about the capture as a whole, with no place on the link. */
export interface Finding {
  code: FindingCode;
  message: string;
  dir?: 'tx' | 'rx';
  signals?: string[];
  count?: number;
  missedPulses?: number;
}

/** A wait that the capture ends on is shown from this many symbols, and is an error from LONG_WAIT. */
const NOTABLE_WAIT = 256;
export const LONG_WAIT = 1000;

/** Undefined where the end of the capture explains the wait. */
export function severityOfWait(symbols: number): Severity | undefined {
  return symbols >= LONG_WAIT ? 'error' : symbols >= NOTABLE_WAIT ? 'warning' : undefined;
}
