/** The packet types of Table A-3. */

import type { TransactionKind } from '../../../model/records.js';

export const MOST_DATA_BYTES = 64;
export const WORD_BYTES = 4;
export const COMMAND_CHANNEL = 0;
export const RETURN_CHANNEL = 1;
export const CHANNEL_NAMES = ['command', 'return'] as const;

/** A packet's part in the pairing of reads. */
export type Role = 'request' | 'response' | 'none';

export interface PacketType {
  code: number;
  kind: TransactionKind;
  /** It has a BYTECNT; otherwise it concerns one word. */
  counted: boolean;
  addressed: boolean;
  role: Role;
  /** Its data counts as payload. */
  payload: boolean;
}

export const PACKET_TYPES: PacketType[] = [
  { code: 0b0001, kind: 'write', counted: true, addressed: true, role: 'none', payload: true },
  { code: 0b0011, kind: 'write', counted: false, addressed: true, role: 'none', payload: true },
  { code: 0b0101, kind: 'config-write', counted: true, addressed: true, role: 'none', payload: true },
  { code: 0b0111, kind: 'interrupt', counted: false, addressed: false, role: 'none', payload: false },
  { code: 0b1001, kind: 'read', counted: true, addressed: true, role: 'request', payload: false },
  { code: 0b1011, kind: 'read', counted: false, addressed: true, role: 'request', payload: false },
  { code: 0b1101, kind: 'config-read', counted: true, addressed: true, role: 'request', payload: false },
  { code: 0b1111, kind: 'read-response', counted: true, addressed: false, role: 'response', payload: true },
];

/** Reserved for a command whose layout is unpublished. */
export const EXTENDED = 0b0110;
export const RESPONSE = 0b1111;

export const TYPE_OF_CODE = Array.from({ length: 16 }, (_, code) => PACKET_TYPES.find((type) => type.code === code));

/** Symbols around the data when all four address bytes are sent, as Appendix B counts them. */
export function overheadOf(type: PacketType): number {
  return 2 + Number(type.counted) + (type.addressed ? 4 : 0);
}
