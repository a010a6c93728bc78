/** Every rule, and with them every finding. A rule's name here is the key of its state in a cut, so it must not change. */
import { CORE_FINDINGS, type FindingClass, type FindingCode, type FindingRow } from '../../model/findings.js';
import { addressNotSet } from './address-not-set.js';
import { directionSilent } from './direction-silent.js';
import { encoderFault } from './encoder-fault.js';
import { errorNotReported } from './error-not-reported.js';
import { flowIgnored } from './flow-ignored.js';
import { flowStuck } from './flow-stuck.js';
import { flowUnpaired } from './flow-unpaired.js';
import { guessedStrobe } from './guessed-strobe.js';
import { linkLostAfterWrite } from './link-lost-after-write.js';
import { linkPulse } from './link-pulse.js';
import { packetBeforeLink } from './packet-before-link.js';
import { peerStatusError } from './peer-status-error.js';
import { ramUnchecked } from './ram-unchecked.js';
import { readBackMismatch } from './read-back-mismatch.js';
import { registerConflict } from './register-conflict.js';
import { strayAddressMask } from './stray-address-mask.js';
import { wiringDiffers } from './wiring-differs.js';

export const RULES = {
  addressNotSet,
  directionSilent,
  encoderFault,
  errorNotReported,
  flowIgnored,
  flowStuck,
  flowUnpaired,
  guessedStrobe,
  linkLostAfterWrite,
  linkPulse,
  packetBeforeLink,
  peerStatusError,
  ramUnchecked,
  readBackMismatch,
  registerConflict,
  strayAddressMask,
  wiringDiffers,
};

type Rules = typeof RULES;
type RuleCode = { [Name in keyof Rules]: keyof Rules[Name]['findings'] }[keyof Rules];

declare module '../../model/findings.js' {
  interface KnownCodes extends Record<RuleCode, unknown> {}
}

/** The usual causes of these classes speak of probes and analyzers, which a simulator or a tap does not have. */
const OF_PROBES: FindingClass[] = ['symbol', 'pin', 'undecoded', 'sampling', 'remark'];

export const classOf = (code: FindingCode): FindingClass => FINDINGS[code].class;

export function usualCauseOf(code: FindingCode, noProbe: boolean | undefined): string | undefined {
  return noProbe && OF_PROBES.includes(FINDINGS[code].class) ? undefined : FINDINGS[code].usualCause;
}

export const FINDINGS = Object.assign(
  { ...CORE_FINDINGS },
  ...Object.values(RULES).map(({ findings }) => findings),
) as Record<FindingCode, FindingRow>;
