/** The VLYNQ module's registers, as the user's guides list them. */
import { range } from '../../../model/arrays.js';
import type { RegisterAccess } from '../../../model/records.js';
import { formatAddress } from '../../../model/units.js';

/** A name, its top bit, and its bottom bit if it has several. */
type Field = [string, number, number?];
export type Fields = Record<string, number>;

export interface Register {
  offset: number;
  name: string;
  fields: Field[];
  meaning?: (fields: Fields, value: number) => string | undefined;
}

export const REGISTER_SELECT = 0x7c;
export const XAM = 0x1c;
export const FIRST_REGION = 0x20;
export const REGIONS = 4;

export const VLYNQ_ID = 1;

const BYTE_ORDERS: Record<number, string | undefined> = { 0x2f2f2f2f: 'little-endian', 0xf2f2f2f2: 'big-endian' };

const CHIPS: Record<number, string> = {
  0x0006: 'VDSP-921',
  0x0009: 'TNETW1130',
  0x0025: 'DM644x',
  0x0029: 'TNETW1350',
  0x002b: 'Ohio',
  0x002d: 'DM643x',
  0x0030: 'Yamuna',
  0xb7c7: 'Puma5',
};

export function vectorsOf(mask: number): number[] {
  const vectors: number[] = [];
  for (let rest = mask; rest !== 0; rest &= rest - 1) vectors.push(31 - Math.clz32(rest & -rest));
  return vectors;
}

const listVectors = (_: Fields, value: number): string => `vectors ${vectorsOf(value).join(',') || 'none'}`;

function interruptInputs(first: number): Field[] {
  return range(4).flatMap((byte): Field[] => [
    [`INTEN${first + byte}`, byte * 8 + 7],
    [`INTTYPE${first + byte}`, byte * 8 + 6],
    [`INTPOL${first + byte}`, byte * 8 + 5],
    [`INTVEC${first + byte}`, byte * 8 + 4, byte * 8],
  ]);
}

// prettier-ignore
const REGISTERS: Register[] = [
  { offset: 0x00, name: 'REVID', fields: [['ID', 31, 16], ['REVMAJ', 15, 8], ['REVMIN', 7, 0]],
    meaning: ({ ID, REVMAJ, REVMIN }) => (ID === VLYNQ_ID ? `VLYNQ ${REVMAJ}.${REVMIN}` : 'not the ID of a VLYNQ module') },
  { offset: 0x04, name: 'CTRL', fields: [
    ['PMEN', 31], ['SCLKPUDIS', 30], ['RXSAMPLEVAL', 26, 24], ['RTMVALIDWR', 23], ['RTMENABLE', 22], ['TXFASTPATH', 21],
    ['CLKDIV', 18, 16], ['CLKDIR', 15], ['INTLOCAL', 14], ['INTENABLE', 13], ['INTVEC', 12, 8], ['INT2CFG', 7],
    ['AOPTDISABLE', 2], ['ILOOP', 1], ['RESET', 0]] },
  { offset: 0x08, name: 'STAT', fields: [
    ['SWIDTHIN', 27, 24], ['SWIDTHOUT', 23, 20], ['RXCURRENTSAMPLE', 14, 12], ['RTM', 11], ['IFLOW', 10], ['OFLOW', 9],
    ['RERROR', 8], ['LERROR', 7], ['NFEMPTY3', 6], ['NFEMPTY2', 5], ['NFEMPTY1', 4], ['NFEMPTY0', 3], ['SPEND', 2],
    ['MPEND', 1], ['LINK', 0]] },
  { offset: 0x0c, name: 'INTPRI', fields: [['NOINTPEND', 31], ['INSTAT', 4, 0]] },
  { offset: 0x10, name: 'INTSTATCLR', fields: [['INTCLR', 31, 0]], meaning: listVectors },
  { offset: 0x14, name: 'INTPENDSET', fields: [['INTSET', 31, 0]], meaning: listVectors },
  { offset: 0x18, name: 'INTPTR', fields: [['INTPTR', 31, 0]] },
  { offset: XAM, name: 'XAM', fields: [['TXADRMAP', 31, 2]], meaning: (_, value) => `base ${formatAddress(value & ~3)}` },
  ...range(REGIONS).flatMap((region): Register[] => [
    { offset: FIRST_REGION + 8 * region, name: `RAMS${region + 1}`, fields: [[`RXADRSIZE${region + 1}`, 31, 2]],
      meaning: (_, value) => `region ${region + 1} is 0x${((value & ~3) >>> 0).toString(16)} bytes` },
    { offset: FIRST_REGION + 8 * region + 4, name: `RAMO${region + 1}`, fields: [[`RXADROFFSET${region + 1}`, 31, 2]],
      meaning: (_, value) => `region ${region + 1} lands at ${formatAddress(value & ~3)}` },
  ]),
  { offset: 0x40, name: 'CHIPVER', fields: [['DEVREV', 31, 16], ['DEVID', 15, 0]],
    meaning: ({ DEVID }) => CHIPS[DEVID] ?? 'unknown chip' },
  { offset: 0x44, name: 'AUTNGO', fields: [['2X', 16]], meaning: (fields) => `the peer is ${fields['2X'] ? 2 : 1}.x` },
  { offset: 0x48, name: 'MANNGO', fields: [] },
  { offset: 0x4c, name: 'NGOSTAT', fields: [] },
  { offset: 0x5c, name: 'ENDIAN', fields: [], meaning: (_, value) => BYTE_ORDERS[value >>> 0] },
...range(8).map((at): Register => ({ offset: 0x60 + 4 * at, name: `INTVEC${at}`, fields: interruptInputs(4 * at) })),
];

const BY_OFFSET = new Map(REGISTERS.map((register) => [register.offset, register]));

export function registerAt(offset: number): Register {
  return BY_OFFSET.get(offset) ?? { offset, name: `RESERVED_${offset.toString(16).toUpperCase()}`, fields: [] };
}

/** The fields that lie wholly within the known bits. */
export function fieldsOf(register: Pick<Register, 'fields'>, value: number, known: number): Fields {
  const fields: Fields = {};
  for (const [name, top, bottom = top] of register.fields) {
    const mask = -1 >>> (31 - top + bottom);
    if (((~known >>> bottom) & mask) === 0) fields[name] = ((value >>> bottom) & mask) >>> 0;
  }
  return fields;
}

export function registerNamed(name: string): Register | undefined {
  return REGISTERS.find((register) => register.name === name.toUpperCase());
}

/** A field's value, by its name if the map gives it one. */
export function spellField(name: string, value: number, valueNames?: Record<string, string>): string {
  if (valueNames && Object.hasOwn(valueNames, name)) return valueNames[name];
  return value > 9 ? `0x${value.toString(16)}` : String(value);
}

/** Fields that are zero are left out unless that value has a name, as is a lone field that the meaning or the data gives. */
export function spellRegister({ register, fields = {}, valueNames, meaning }: Partial<RegisterAccess>): string {
  const names = Object.keys(fields);
  const isGiven = names.length === 1 && (meaning || names[0] === register);
  let text = register ?? '';
  for (let at = 0; at < names.length && !isGiven; at++) {
    const name = names[at];
    if (fields[name] !== 0 || (valueNames && Object.hasOwn(valueNames, name)))
      text += ` ${name}=${spellField(name, fields[name], valueNames)}`;
  }
  return meaning ? `${text} (${meaning})` : text;
}
