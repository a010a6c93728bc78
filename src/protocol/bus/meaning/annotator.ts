/** Adds meaning to transactions, in order of start: registers, vectors, translated addresses and labels. */
import type { StreamEvent } from '../../../model/events.js';
import { isOfClass } from '../../../model/findings.js';
import type { Learned } from '../../../model/opening.js';
import type { DecodeOptions } from '../../../model/options.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite, perDirection } from '../../../model/places.js';
import {
  diagnostic,
  type DiagnosticRecord,
  type RegisterAccess,
  type TransactionRecord,
} from '../../../model/records.js';
import { formatAddress } from '../../../model/units.js';
import { AddressMap } from './address-map.js';
import { alignedWords, type Word } from './data-words.js';
import { Labels } from './labels.js';
import { fieldsOf, REGIONS, REGISTER_SELECT, registerAt, vectorsOf, VLYNQ_ID, XAM } from './registers.js';

/** What has been learned of the module that receives one direction. */
interface Module {
  /** It is of the other endianness, so its registers' bytes cross the link swapped. */
  swapped: boolean;
  isVersion1: boolean;
}

/** DM644x and DM643x cut the bus address to a window of this size. */
const WINDOW_BYTES = 64 << 20;

const swapBytes = (value: number): number =>
  (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);

/** Fields are added to this copy far more quickly than to one that is made by spreading. */
const copyOf = (record: Readonly<TransactionRecord>): TransactionRecord => Object.assign({}, record);

export class Annotator {
  private readonly modules = perDirection((): Module => ({ swapped: false, isVersion1: false }));
  private readonly windows: ByDirection<number>;
  private readonly maps: Record<Direction, AddressMap>;
  private readonly labels: Labels | undefined;
  private readonly isBigEndian: boolean;

  constructor(
    private readonly options: DecodeOptions,
    private readonly emit: (event: StreamEvent) => void,
  ) {
    const { txXam, txRegions, rxXam, rxRegions, txWindow, rxWindow, labels, endian } = options;
    this.isBigEndian = endian === 'big';
    this.windows = { tx: txWindow, rx: rxWindow };
    this.maps = { tx: new AddressMap(txXam, txRegions), rx: new AddressMap(rxXam, rxRegions) };
    this.labels = labels && new Labels(labels);
  }

  save(dir: Direction): Learned {
    const { xam = null, registers } = this.maps[dir];
    return { xam, regions: Array.from(registers, (value) => value ?? null), ...this.modules[dir] };
  }

  /** Takes what a cut's original had learned. The user's own flags come first. */
  restore(dir: Direction, { xam, regions, swapped, isVersion1 }: Learned): void {
    const map = this.maps[dir];
    map.xam ??= xam ?? undefined;
    if (map.registers.length === 0) map.registers = regions.map((value) => value ?? undefined);
    this.modules[dir] = { swapped, isVersion1 };
  }

  /** A new annotator that knows what this one does, and learns on its own from here. */
  fork(emit: (event: StreamEvent) => void): Annotator {
    const fork = new Annotator(this.options, emit);
    for (const dir of DIRECTIONS) fork.restore(dir, this.save(dir));
    return fork;
  }

  /** Passes the event on. A transaction that gains a meaning goes on as a copy. */
  take(event: StreamEvent): void {
    const { type } = event;
    if (type === 'transaction') return this.annotate(event);
    // After a reset, what was learned no longer holds.
    if (type === 'diagnostic' && isOfClass(event, 'restart')) for (const dir of DIRECTIONS) this.maps[dir].reset();
    this.emit(event);
  }

  private annotate(original: Readonly<TransactionRecord>): void {
    const { kind, dir, address, data } = original;
    if (kind === 'interrupt' && data?.length === 8) {
      const { value, known } = alignedWords(0, data, this.isBigEndian)[0];
      return this.emit(known === -1 ? Object.assign(copyOf(original), { vectors: vectorsOf(value) }) : original);
    }
    const isConfig = kind === 'config-write' || kind === 'config-read';
    const isLocated = kind !== 'unknown' && (this.labels !== undefined || !this.maps[dir].isEmpty);
    if (address === null || !(isConfig || isLocated)) return this.emit(original);
    const record = copyOf(original);
    if (isConfig) this.configure(record, address);
    const unmapped = isConfig ? undefined : this.locate(record, address);
    this.emit(record);
    if (unmapped) this.emit(unmapped);
  }

  private configure(record: TransactionRecord, address: string): void {
    const { dir, kind, status } = record;
    const low = Number(`0x${address.slice(-2)}`);
    const writes = kind === 'config-write';
    // An uncertain address has a sure low byte more often than not, but the record does not say so.
    const trusted = status === 'ok' && !record.addressUncertain && !Number.isNaN(low);
    if (writes && !trusted && (Number.isNaN(low) || (status !== 'ok' && record.addressUncertain)))
      this.maps[dir].forgetRegions();
    if (Number.isNaN(low)) return;

    record.register = registerAt(low & REGISTER_SELECT).name;
    const words = alignedWords(low, record.data ?? '', this.isBigEndian);
    if (words.length === 1) {
      const { fields, meaning } = this.access(dir, words[0], trusted, writes);
      record.fields = fields;
      if (meaning) record.meaning = meaning;
    } else if (words.length > 1) {
      const accesses = words.map((word) => this.access(dir, word, trusted, writes));
      record.fields = Object.fromEntries(accesses.flatMap((access) => Object.entries(access.fields)));
      record.registers = accesses;
    }
    if (this.modules[dir].swapped && !writes && record.register === 'REVID')
      record.note ??= `--endian ${this.isBigEndian ? 'little' : 'big'} shows this peer's words as it means them`;
  }

  /** Learns what one register's word shows, and describes it. */
  private access(dir: Direction, sent: Word, trusted: boolean, writes: boolean): RegisterAccess {
    if (trusted && sent.known === -1) this.learn(dir, sent, writes);
    const module = this.modules[dir];
    const word = module.swapped ? { ...sent, value: swapBytes(sent.value), known: swapBytes(sent.known) } : sent;
    const value = trusted && word.known === -1 ? (word.value & ~3) >>> 0 : undefined;
    if (value !== undefined || (writes && word.spelled !== '--------')) {
      // The receiver's XAM applies to what the receiver sends.
      if (word.offset === XAM) this.maps[opposite(dir)].xam = value;
      this.maps[dir].set(word.offset, value);
    }
    return describe(word, module);
  }

  private learn(dir: Direction, { offset, value }: Word, writes: boolean): void {
    const module = this.modules[dir];
    const { name } = registerAt(offset);
    // After a write to ENDIAN, the byte order that REVID showed no longer holds.
    if (writes) module.swapped &&= name !== 'ENDIAN';
    else if (name === 'REVID') {
      module.swapped = value >>> 16 !== VLYNQ_ID && swapBytes(value) >>> 16 === VLYNQ_ID;
      module.isVersion1 = (module.swapped ? swapBytes(value) : value) >>> 8 === ((VLYNQ_ID << 8) | 1);
    } else if (name === 'AUTNGO' && !module.isVersion1)
      this.modules[opposite(dir)].isVersion1 = ((module.swapped ? swapBytes(value) : value) & (1 << 16)) === 0;
  }

  private locate(record: TransactionRecord, spelled: string): DiagnosticRecord | undefined {
    const map = this.maps[record.dir];
    const address = Number(spelled);
    if (Number.isNaN(address)) return undefined;
    const translation = map.translate(address);
    const target = translation?.target;
    const window = this.windows[record.dir];
    const offset = map.xam === undefined ? undefined : (address + map.xam) >>> 0;
    const busAddress = offset === undefined || window === undefined ? offset : (window + (offset % WINDOW_BYTES)) >>> 0;
    if (target !== undefined) record.target = formatAddress(target);
    if (busAddress !== undefined) record.busAddress = formatAddress(busAddress);
    this.labels?.name(record, this.isBigEndian);

    if (!translation || translation.target !== undefined || record.addressUncertain) return undefined;
    const { passed, mappedBytes } = translation;
    const caveat = passed < REGIONS ? `, unless region ${passed + 1} was set before the capture` : '';
    const message = `${spelled} is past the last mapped region, which ends at ${formatAddress(mappedBytes)}${caveat}`;
    return diagnostic('address-unmapped', record, message);
  }
}

function describe({ offset, spelled, value, known }: Word, { swapped, isVersion1 }: Module): RegisterAccess {
  const register = registerAt(offset);
  const otherLayout = isVersion1 && (register.name === 'CTRL' || register.name === 'STAT');
  const fields = otherLayout ? {} : fieldsOf(register, value, known);
  const own = otherLayout
    ? 'the fields of VLYNQ 1.x are not decoded'
    : known === -1
      ? register.meaning?.(fields, value)
      : undefined;
  const order = register.name === 'REVID' ? 'byte-swapped: the peer has the other endianness' : 'read as byte-swapped';
  const meaning = !swapped ? own : own ? `${own}, ${order}` : order;
  const access: RegisterAccess = { register: register.name, value: `0x${spelled}`, fields };
  if (meaning) access.meaning = meaning;
  return access;
}
