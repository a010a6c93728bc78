/** Follows logged addresses under any reading of the header, and counts what a sane sender would not have done. */
import { LIMITS } from '../../../model/limits.js';
import { type ConventionName, CONVENTIONS, type Conventions } from '../../../model/options.js';
import type { Frame } from './frame.js';
import { ALL_ADDRESS_BYTES, HeaderLayout } from './header.js';
import { WORD_BYTES } from './packet-types.js';

/** Software sees 256 bytes of registers. */
const REGISTER_FILE = 0x100;
/** In bytes. An address this close to the one before goes on with a run, or with one block of registers. */
const NEARBY = 256;
/** In the log, in place of a command: the previous address is no longer known. */
const FORGOTTEN = -1;

/** How often something happened, out of the times that it could have. */
export class Rate {
  count = 0;
  of = 0;

  take(happened: boolean): void {
    this.count += Number(happened);
    this.of++;
  }
}

/** A fingerprint of the first word of a packet's data. A shorter read of the same address gives the same one. */
export function fingerprintOf({ header, bytes }: Frame): number {
  let word = 0;
  for (let at = header.length; at < Math.min(bytes.length, header.length + WORD_BYTES); at++)
    word = (word << 8) ^ bytes[at];
  return word;
}

/** The first addressed packets of one direction, with their address bytes as they came. */
export class AddressLog {
  readonly entries: { command: number; bytes: number; size: number; data: number }[] = [];

  /** A well-formed packet that has an address, and its size in bytes. */
  take(frame: Frame, size: number): void {
    const { command, header, bytes } = frame;
    if (this.entries.length >= LIMITS.loggedAddresses) return;
    let packed = 0;
    for (let at = header.length - 1; at >= header.addressPlace; at--) packed = (packed << 8) | bytes[at];
    this.entries.push({ command, bytes: packed, size, data: fingerprintOf(frame) });
  }

  forget(): void {
    const last = this.entries.at(-1);
    if (last && last.command !== FORGOTTEN && this.entries.length < LIMITS.loggedAddresses)
      this.entries.push({ command: FORGOTTEN, bytes: 0, size: 0, data: 0 });
  }
}

export class AddressTrial {
  /** Compressed addresses that hold a byte which had not changed. */
  readonly repeats = new Rate();
  /** The same for a low byte alone, from a sender that never leaves it out. That may be just its habit. */
  resentLowBytes = 0;
  /** Accesses of whole words that start off a word's boundary. */
  readonly unaligned = new Rate();
  readonly farRegisters = new Rate();
  /** The register accesses that lie outside the register file only because of a byte that they inherit. */
  farByInheritance = 0;
  /** Bursts that go to the same address as the burst before them. */
  readonly restated = { writes: 0, reads: 0 };
  /** What the reads would give, where they go to the address of the write before them. */
  readonly readBacks: number[] = [];
  /** The different addresses, and those of them that came close after another. */
  readonly addresses = new Set<number>();
  readonly nearby = new Set<number>();
  /** Packets that start where the one before them ended. */
  sequential = 0;
  /** The sum, over the packets, of the bits in the distance from the address before. */
  scatter = 0;
  /** A fingerprint of all the addresses in turn, which tells whether two readings agree. */
  fingerprint = 0;
  private readonly layout: HeaderLayout;

  /** With more repeats than `mostRepeats` the reading is refuted, and the trial stops. */
  constructor(
    readonly conventions: Conventions,
    logs: AddressLog[],
    private readonly mostRepeats = Infinity,
  ) {
    this.layout = new HeaderLayout(conventions);
    for (const log of logs) this.follow(log);
  }

  /** What counts against the way in which this reading inherits. */
  get inheritanceOddities(): number {
    return this.repeats.count + this.farByInheritance;
  }

  private follow({ entries }: AddressLog): void {
    const { layout } = this;
    const resendsLowByte = entries.every(({ command }) => command === FORGOTTEN || layout.headerOf(command).mask & 1);
    // Each previous address, and a mask of its bits that have been seen.
    const [previous, known] = [new Int32Array(2), new Int32Array(2)];
    let [lastAddress, lastSize, lastWritten] = [NaN, 0, NaN];
    for (const { command, bytes, size, data } of entries) {
      if (this.repeats.count > this.mostRepeats) return;
      if (command === FORGOTTEN) {
        known.fill(0);
        continue;
      }
      const { type, addressBytes, mask } = layout.headerOf(command);
      const memory = layout.memoryOf(type!);
      let sent = 0;
      let value = 0;
      let unchanged = 0;
      for (let at = 0; at < addressBytes.length; at++) {
        const byte = addressBytes[at];
        const bits = 255 << (8 * byte);
        sent |= bits;
        value |= ((bytes >>> (8 * at)) & 255) << (8 * byte);
        if (known[memory] & bits && !((value ^ previous[memory]) & bits)) unchanged |= 1 << byte;
      }
      // With AOPTDISABLE set, all four bytes are always sent.
      if (mask !== ALL_ADDRESS_BYTES && sent & known[memory]) {
        const isHabit = resendsLowByte && unchanged === 1;
        this.resentLowBytes += Number(isHabit);
        this.repeats.take(unchanged !== 0 && !isHabit);
      }
      known[memory] |= sent;
      const address = (((previous[memory] & ~sent) | value) & known[memory]) >>> 0;
      const hasLowByte = (known[memory] & 1) === 1;
      if (hasLowByte && size % WORD_BYTES === 0) this.unaligned.take(address % WORD_BYTES !== 0);
      if (type!.kind === 'config-read' || type!.kind === 'config-write') {
        this.farRegisters.take(address >= REGISTER_FILE);
        this.farByInheritance += Number(address >= REGISTER_FILE && value >>> 0 < REGISTER_FILE);
      }
      const isRead = type!.role === 'request';
      if (isRead && address === lastAddress && !Number.isNaN(lastWritten)) this.readBacks.push(lastWritten);
      else if (mask === 0 && layout.advanceAfter(size) === 0 && Math.min(size, lastSize) > WORD_BYTES)
        this.restated[isRead ? 'reads' : 'writes']++;
      this.place(address, lastAddress);
      this.sequential += Number(address === lastAddress + lastSize);
      lastAddress = address;
      lastSize = size;
      lastWritten = isRead ? NaN : data;
      previous[memory] = address + layout.advanceAfter(size);
      // An unknown low byte leaves the carry unknown.
      if (layout.advanceAfter(size) > 0 && !hasLowByte) known[memory] = 0;
    }
  }

  private place(address: number, before: number): void {
    const distance = Math.abs(address - before) || 0;
    this.addresses.add(address);
    if (distance > 0 && distance <= NEARBY) this.nearby.add(address);
    this.scatter += Math.log2(1 + distance);
    this.fingerprint = (Math.imul(this.fingerprint, 31) + address) | 0;
  }
}

/** The conventions in which two readings differ. */
export function departures(from: Conventions, to: Conventions): ConventionName[] {
  return (Object.keys(to) as ConventionName[]).filter((name) => from[name] !== to[name]);
}

/** Gives the flags that would turn one set of conventions into the other. */
export function spellDepartures(from: Conventions, to: Conventions): string {
  return departures(from, to)
    .map((name) => `--${CONVENTIONS[name].flag} ${to[name]}`)
    .join(' ');
}

/** A trial for every other choice of these conventions, by how far they depart from our own reading. */
export function rivalsOf(
  own: Conventions,
  varied: ConventionName[],
  logs: AddressLog[],
  mostRepeats = Infinity,
): AddressTrial[] {
  const readings = varied.reduce(
    (all, name) =>
      all.flatMap((reading) => CONVENTIONS[name].choices.map((choice) => ({ ...reading, [name]: choice }))),
    [own],
  );
  return readings
    .sort((a, b) => departures(own, a).length - departures(own, b).length)
    .slice(1)
    .map((reading) => new AddressTrial(reading, logs, mostRepeats));
}

/** Our own reading first, and then its rivals. */
export function trialsOf(own: Conventions, varied: ConventionName[], logs: AddressLog[]): AddressTrial[] {
  return [new AddressTrial(own, logs), ...rivalsOf(own, varied, logs)];
}
