/** The ordered sets of Table A-2. */
import { CONTROL, controlValue, valueName } from '../../model/code-table.js';
import { HEX_BYTES } from '../../model/units.js';

export const IDLE = controlValue(28, 5);
export const END = controlValue(29, 7);
export const MASK = controlValue(23, 7);
export const FLOW_ON = controlValue(28, 0);
export const FLOW_OFF = controlValue(28, 2);
export const PEER_ERROR = controlValue(28, 1);
export const INIT_0 = controlValue(28, 4);
export const INIT_1 = controlValue(28, 6);
export const PULSE = controlValue(30, 7);

export interface OrderedSet {
  value: number;
  name: string;
  /** Its key in the statistics. */
  group: string;
  takesByte?: true;
}

export const ORDERED_SETS: OrderedSet[] = [
  { value: IDLE, name: '/I/', group: 'idle' },
  { value: END, name: '/T/', group: 'end' },
  { value: MASK, name: '/M/', group: 'mask' },
  { value: FLOW_ON, name: '/P/', group: 'flow', takesByte: true },
  { value: FLOW_OFF, name: '/C/', group: 'flow', takesByte: true },
  { value: PEER_ERROR, name: '/E/', group: 'peerError' },
  { value: INIT_0, name: '/0/', group: 'init', takesByte: true },
  { value: INIT_1, name: '/1/', group: 'init', takesByte: true },
  { value: PULSE, name: '/L/', group: 'pulse' },
];

export const ORDERED_SET_OF = new Map(ORDERED_SETS.map((set) => [set.value, set]));

export const PULSE_CLOCKS = 2048;
export const LINK_TIMEOUT_CLOCKS = 4096;

/** A value as the guide writes it: `3f` or `/T/`. */
export function spell(value: number): string {
  return value < CONTROL ? HEX_BYTES[value] : (ORDERED_SET_OF.get(value)?.name ?? valueName(value));
}
