// Map files as people write them, right and wrong.
import { range } from '../../../src/model/arrays.js';
import { Labels } from '../../../src/protocol/bus/meaning/labels.js';
import { parseMapFile } from '../../../src/protocol/bus/meaning/map-file.js';
import { digestOf } from './dice.js';

const SOUND = ['CTRL, 0x10, 4', 'CTRL;0x20;8', 'ram\t0\t1K', '"a # b", 0x14, 2 # two bytes', 'top, 0xfffffffc, 4', 'a.b, 0x18, 4', 'in, 0x11, 1', '', '  # note', '// note', '"sep=;"', '# vlynq-map 2', 'CTRL.MODE 5:4 0=off 1=burst 0b11=a=b', ' "CTRL.ON", [0], 1=yes;', 'CTRL.HIGH  [10:31]', 'CTRL.WIDE 31:16 0xffff=all,  10=ten ,']; // prettier-ignore
const ODD = ['name, address, size', 'Size;Base;Label', 'len, addr, label', 'names, addresses, sizes', 'my name, my start, my length', '4, 0x30, late', 'A title, of, words', 'lone', 'x, 1', 'x, zz, 4', 'x, 0, 0', ', 0, 4', 'x, 0xfffffffc, 5', 'vlynq-map 3', '# vlynq-map 10', '# vlynq-map 0', '# see vlynq-map 9', 'NOPE.BIT 1', 'CTRL.FAR 32', 'CTRL.BIT 1 2=two', 'CTRL.BIT 1 0b1x=odd', 'CTRL.BIT 1 x0b1=odd', 'CTRL.BIT 1 rest', 'a,CTRL.BIT 1']; // prettier-ignore

export function mapScenario(dice) {
  const lines = range(1 + dice.below(5)).map(() => dice.pick(dice.chance(0.25) ? ODD : SOUND));
  const text = [...(dice.chance(0.6) ? [SOUND[0]] : []), ...lines].join(dice.pick(['\n', '\r\n', '\r']));
  try {
    const entries = parseMapFile(text);
    const named = ['0x00000010', '0x00000011', '0x0000001c', '0x0000000c', '0x00000400'].map((address) => {
      const record = { address, data: dice.pick(['1100ffff', '31000a00010000000200', '??00', null]) };
      new Labels(entries).name(record, dice.chance(0.2));
      return record;
    });
    return {
      line: `${entries.map(({ name }) => name).join(', ')}; ${digestOf([entries, named])}`,
      details: { text, entries, named },
    };
  } catch (error) {
    return { line: error.message, details: text };
  }
}
