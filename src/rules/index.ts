/** Every rule, and with them every finding. A rule's name here is the key of its state in a cut, so it must not change. */
import { CORE_FINDINGS, type FindingCode, type FindingRow } from '../findings.js';
import { flowIgnored } from './flow-ignored.js';
import { flowStuck } from './flow-stuck.js';
import { linkLostAfterWrite } from './link-lost-after-write.js';
import { linkPulse } from './link-pulse.js';
import { peerStatusError } from './peer-status-error.js';
import { registerConflict } from './register-conflict.js';

export const RULES = {
  flowIgnored,
  flowStuck,
  linkLostAfterWrite,
  linkPulse,
  peerStatusError,
  registerConflict,
};

type Rules = typeof RULES;
type RuleCode = { [Name in keyof Rules]: keyof Rules[Name]['findings'] }[keyof Rules];

declare module '../findings.js' {
  interface KnownCodes extends Record<RuleCode, unknown> {}
}

export const FINDINGS = Object.assign(
  { ...CORE_FINDINGS },
  ...Object.values(RULES).map(({ findings }) => findings),
) as Record<FindingCode, FindingRow>;
