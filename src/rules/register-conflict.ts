/** Holds what STAT and CTRL were seen to hold against what the wire does. */
import { sum } from '../arrays.js';
import { type Direction, opposite, perDirection } from '../places.js';
import { diagnostic, type DiagnosticRecord, type RegisterAccess, type TransactionRecord } from '../records.js';
import { plural } from '../units.js';

/** A module's reserved bits are zero, so a value of these with any of them set is a test pattern or a misreading. */
const WITH_RESERVED_BITS = ['CTRL', 'STAT', 'INTPRI'];

type Access = Partial<RegisterAccess>;

function accessesOf(record: TransactionRecord): Access[] {
  if (record.register === undefined || record.status !== 'ok' || record.addressUncertain) return [];
  if (record.registers) return record.registers;
  return [{ register: record.register, fields: record.fields, value: `0x${record.data ?? ''}` }];
}

const onesIn = (value: number): number => value.toString(2).replaceAll('0', '').length;

/** It has more ones than its fields hold, whichever way round its bytes are. */
function hasReservedBits({ register = '', value = '', fields = {} }: Access): boolean {
  if (!WITH_RESERVED_BITS.includes(register)) return false;
  return onesIn(Number(value.replaceAll('-', '0')) || 0) > sum(Object.values(fields).map(onesIn));
}

export function asksForReset(record: TransactionRecord): boolean {
  return (
    record.kind === 'config-write' &&
    accessesOf(record).some((it) => it.register === 'CTRL' && it.fields?.RESET === 1 && !hasReservedBits(it))
  );
}

/** What CTRL forbids a direction's sender, and from what time on. A ban that has been reported never comes due again. */
type Bans = Partial<Record<'AOPTDISABLE' | 'INTLOCAL', number>>;

export class RegisterWatch {
  private bans = perDirection((): Bans => ({}));
  /** The traffic is a test pattern, whose values say nothing about a module. */
  private sawPattern = false;
  private widthsReported = false;
  private readonly errorBits = perDirection(() => '');

  constructor(private readonly pinsOf: (dir: Direction) => number | undefined) {}

  /** After an initialisation, what the registers held no longer counts. */
  forget(): void {
    this.bans = perDirection(() => ({}));
    this.widthsReported = false;
  }

  /** `isShortened`: its packet left out address bytes. */
  take(record: TransactionRecord, isShortened: boolean): DiagnosticRecord[] {
    const findings = this.checkBans(record, isShortened);
    if (record.kind === 'config-write' && record.status !== 'ok') this.bans[opposite(record.dir)] = {};
    for (const access of accessesOf(record)) {
      this.sawPattern ||= hasReservedBits(access);
      if (this.sawPattern) this.forget();
      else if (access.register === 'CTRL') this.learnBans(record, access.fields ?? {});
      else if (access.register === 'STAT' && record.kind === 'config-read')
        findings.push(...this.checkStatus(record, access.fields ?? {}));
    }
    return findings;
  }

  /** A module receives one direction, and its CTRL rules what it sends on the other. */
  private learnBans({ dir, time, endTime }: TransactionRecord, fields: Record<string, number | undefined>): void {
    const bans = this.bans[opposite(dir)];
    // A packet that was queued before the write arrived may start as long after it as the write itself took.
    const due = time === null || endTime === null ? -Infinity : 2 * endTime - time;
    for (const name of ['AOPTDISABLE', 'INTLOCAL'] as const) {
      if (fields[name] === 1) bans[name] ??= due;
      else if (fields[name] === 0) delete bans[name];
    }
  }

  private checkBans(record: TransactionRecord, isShortened: boolean): DiagnosticRecord[] {
    const bans = this.bans[record.dir];
    const name = record.kind === 'interrupt' ? 'INTLOCAL' : 'AOPTDISABLE';
    if ((record.time ?? 0) < (bans[name] ?? Infinity) || record.status !== 'ok') return [];
    if (name === 'AOPTDISABLE' && !isShortened) return [];
    bans[name] = Infinity;
    const what = name === 'INTLOCAL' ? 'sends an interrupt packet' : 'shortens an address';
    const message = `${record.dir} ${what}, though its CTRL was last seen with ${name} set`;
    return [diagnostic('register-conflict', record, `${message}; a local write may have cleared it`)];
  }

  private checkStatus(record: TransactionRecord, fields: Record<string, number | undefined>): DiagnosticRecord[] {
    const { dir } = record;
    const findings: DiagnosticRecord[] = [];
    const bits = [
      fields.LERROR === 1 && `LERROR: it has received something bad on ${dir}`,
      fields.RERROR === 1 && `RERROR: it was told by /E/ of something bad on ${opposite(dir)}`,
    ]
      .filter(Boolean)
      .join('; and ');
    // The bits stay set until they are cleared, so a driver that polls reads the same news again and again.
    if (bits !== '' && bits !== this.errorBits[dir])
      findings.push(diagnostic('peer-status-error', record, `the far end's STAT has ${bits}`));
    this.errorBits[dir] = bits;
    const conflicts = (
      [
        ['SWIDTHIN', dir],
        ['SWIDTHOUT', opposite(dir)],
      ] as const
    ).flatMap(([name, wire]) => {
      const [said, seen] = [fields[name], this.pinsOf(wire)];
      return said && seen && said !== seen ? `${name}=${said}, but ${wire} is decoded on ${plural(seen, 'pin')}` : [];
    });
    if (conflicts.length > 0 && !this.widthsReported)
      findings.push(diagnostic('register-conflict', record, `STAT has ${conflicts.join(', and ')}`));
    this.widthsReported ||= conflicts.length > 0;
    return findings;
  }
}
