/** A scoreboard: within `--ram`, a read must give what was last written or read there. */
import { InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import { opposite, perDirection, placeOf } from '../../model/places.js';
import type { TransactionRecord } from '../../model/records.js';
import { eachDirection, isNumber, listOf, orNull, shape, valuesOf } from '../../model/shapes.js';
import { formatAddress, HEX_BYTES, plural, spellPlace } from '../../model/units.js';
import { MOST_DATA_BYTES } from '../../protocol/link/packets/packet-types.js';
import { defineRule, type RuleContext } from './rule.js';

const BLOCK_BYTES = 64;
const UNKNOWN = -1;
/** This flag is stored with a byte's value if the value came from a read, and not from a write. */
const WAS_READ = 256;

/** Each byte's value, and the time of the access that gave it. A capture with no times has the access's symbol index there. */
interface Block {
  values: number[];
  times: number[];
}

/** The memory that one direction's requests reach. */
interface Memory {
  blocks: Record<number, Block>;
  count: number;
}

const findings = {
  'read-back-mismatch': {
    severity: 'error',
    class: 'breach',
    edition: 1,
    basis: 'Your own --ram, and section A.2.3 for /M/. That requests take effect in order is our reading',
    usualCause: "A bug in the far end's data path or byte enables, or something else writes that memory.",
    advice: 'Check how the far end stores and returns data, and that nothing else writes there',
  },
} as const;

const emptyMemory = (): Memory => ({ blocks: {}, count: 0 });

function blockAt(memory: Memory, address: number): Block {
  const number = Math.floor(address / BLOCK_BYTES);
  if (!(number in memory.blocks) && ++memory.count * BLOCK_BYTES > LIMITS.ramBytes)
    throw new InputError(
      `the capture touches more of --ram than the limit of ${formatBytes(LIMITS.ramBytes)}; give a smaller range`,
    );
  return (memory.blocks[number] ??= {
    values: Array<number>(BLOCK_BYTES).fill(UNKNOWN),
    times: Array<number>(BLOCK_BYTES).fill(0),
  });
}

/** A damaged write's count may be wrong too, so as much is forgotten as a packet can hold. */
function forgetFrom({ blocks }: Memory, start: number): void {
  for (let address = start; address < start + MOST_DATA_BYTES; address++)
    (blocks[Math.floor(address / BLOCK_BYTES)] as Block | undefined)?.values.fill(
      UNKNOWN,
      address % BLOCK_BYTES,
      (address % BLOCK_BYTES) + 1,
    );
}

function access(record: TransactionRecord, memory: Memory, context: RuleContext<typeof findings>): void {
  const { kind, dir, time, index, data } = record;
  const differences: string[] = [];
  const compared: number[] = [];
  for (let at = 0; 2 * at < data!.length; at++) {
    const [address, value] = [Number(record.address) + at, parseInt(data!.slice(2 * at, 2 * at + 2), 16)];
    // A masked byte has no value.
    if (Number.isNaN(value) || !context.settings.ram!.some(({ low, high }) => address >= low && address <= high))
      continue;
    const { values, times } = blockAt(memory, address);
    const place = address % BLOCK_BYTES;
    const known = values[place];
    if (kind === 'read' && known !== UNKNOWN) {
      compared.push(address);
      if ((known & 255) === value) continue;
      const when = spellPlace(time === null ? { time, index: times[place] } : { time: times[place], index });
      const source = `${HEX_BYTES[known & 255]} was ${known & WAS_READ ? 'read' : 'written'} there at ${when}`;
      differences.push(`the byte at ${formatAddress(address)} as ${HEX_BYTES[value]}, but ${source}`);
    }
    values[place] = kind === 'read' ? value | WAS_READ : value;
    times[place] = time ?? index;
  }
  const ranges = context.settings.ram!.filter(({ low, high }) => compared.some((it) => it >= low && it <= high));
  if (compared.length > 0)
    context.tell({ type: 'read-compared', read: placeOf(record), bytes: compared.length, ranges });
  if (differences.length === 0) return;
  const more = differences.length > 1 ? `; the read has ${plural(differences.length - 1, 'more wrong byte')}` : '';
  // The finding is about the end that sent the response. It has the read's place, since the response's is not kept.
  context.report(
    'read-back-mismatch',
    { dir: opposite(dir), time, index },
    `${opposite(dir)} returns ${differences[0]}${more}`,
  );
}

export const readBackMismatch = defineRule({
  findings,
  isWanted: ({ ram }) => ram !== undefined,
  isState: eachDirection(
    shape({
      blocks: valuesOf(shape({ values: listOf(orNull(isNumber)), times: listOf(orNull(isNumber)) })),
      count: isNumber,
    }),
  ),
  start: () => perDirection(emptyMemory),
  survives: ['bad-symbol'],
  on: {
    transaction(record, memories, context) {
      const { kind, dir, status, address, addressUncertain, register } = record;
      const isPlaced = address !== null && !address.includes('?') && !addressUncertain;
      if (isPlaced && status === 'ok' && (kind === 'write' || kind === 'read')) access(record, memories[dir], context);
      else if (kind === 'write' && isPlaced) forgetFrom(memories[dir], Number(address));
      // A write to the address map moves the memory that a wire address reaches.
      else if (
        kind === 'write' ||
        kind === 'unknown' ||
        (kind === 'config-write' && !/^INT|^STAT/.test(register ?? ''))
      )
        memories[dir] = emptyMemory();
    },
    diagnostic(record, memories, context) {
      const { code, dir } = record;
      // An end drops the packet that it complains of, and a malformed packet may have been a write.
      if (context.classOf(code) === 'complaint') memories[opposite(dir!)] = emptyMemory();
      else if (dir && context.classOf(code) === 'packet') memories[dir] = emptyMemory();
    },
  },
});
