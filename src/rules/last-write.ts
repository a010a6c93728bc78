/** Names the write that came just before the link was lost. That it came first is a fact; that it was the cause is not. */
import { spellRegister } from '../bus/meaning/registers.js';
import { LINE_FAULTS } from '../findings.js';
import type { Place } from '../places.js';
import { diagnostic, type DiagnosticRecord, type TraceRecord, type TransactionRecord } from '../records.js';
import { formatDuration } from '../units.js';

/** Symbols from a write's end to the loss. After a write to CTRL, the far end may first wait out its link timeout. */
const [JUST_BEFORE, CTRL_BEFORE] = [256, 2048];
/** Bad symbols that are more than a burst of noise. */
const LASTING_RUN = 80;
/** A link that had errors this few symbols before a write was failing without it. */
const FAILING = 2048;
const USUAL_OVERHEAD = 5;

export class LastWrite {
  private latest: TransactionRecord | undefined;
  private latestCtrl: TransactionRecord | undefined;
  private lastFault: Place | undefined;
  /** Set before the last records, if the clock stopped long before the recording did: when, and for how long. */
  clockStop: { place: Place; duration: number } | undefined;

  take(record: TraceRecord): DiagnosticRecord | undefined {
    if (record.type === 'transaction') {
      if (record.waited !== undefined && this.clockStop)
        return this.blame(
          this.clockStop.place,
          record,
          `the clock stopped for ${formatDuration(this.clockStop.duration)}, with a read outstanding,`,
        );
      if (record.status !== 'ok') return undefined;
      if (record.kind === 'write' || record.kind === 'config-write')
        this.latest = this.lastFault && record.index - this.lastFault.index < FAILING ? undefined : record;
      if (record.kind === 'config-write' && (record.registers ?? [record]).some(({ register }) => register === 'CTRL'))
        this.latestCtrl = record;
      // An answer shows that the link outlived the writes before its read.
      if (this.latestCtrl && record.kind.endsWith('read') && this.symbolsAfter(this.latestCtrl, record) > JUST_BEFORE)
        this.latestCtrl = undefined;
    } else if (record.type === 'diagnostic') {
      const place = record as Place;
      if (record.code === 'link-reinit')
        return this.blame(record.lostAt!, place, 'the link dropped, and then initialised again,');
      if (record.code === 'pin-stuck' || record.code === 'pins-shorted') this.latest = this.latestCtrl = undefined;
      const lasting = (record.code === 'corrupt-run' || record.code === 'unknown-level') && record.count! > LASTING_RUN;
      // A link that is really lost must initialise again before it carries packets.
      if (lasting && !record.outlived) return this.blame(place, place, `${record.dir} stopped decoding`);
      if (LINE_FAULTS.includes(record.code)) this.lastFault = place;
    }
    return undefined;
  }

  private symbolsAfter(write: TransactionRecord, { time, index }: Place): number {
    const symbols = write.length! + USUAL_OVERHEAD;
    if (time === null || write.time === null || write.endTime === write.time) return index - write.index - symbols;
    return ((time - write.endTime!) * symbols) / (write.endTime! - write.time);
  }

  private blame(loss: Place, place: Place, what: string): DiagnosticRecord | undefined {
    const within = (write: TransactionRecord | undefined, most: number): TransactionRecord | undefined =>
      write && this.symbolsAfter(write, loss) <= most ? write : undefined;
    const write =
      within(this.latestCtrl, this.latestCtrl === this.latest ? CTRL_BEFORE : JUST_BEFORE) ??
      within(this.latest, JUST_BEFORE);
    if (!write) return undefined;
    this.latest = this.latestCtrl = undefined;
    const { dir, time, index, kind, address, data, label, target } = write;
    const named = write.register
      ? (write.registers ?? [write]).map(spellRegister).join('; ')
      : [label, target && `-> ${target}`].filter(Boolean).join(' ');
    const value = data!.slice(0, 8).match(/../g)!.reverse().join('') + (data!.length > 8 ? ' ...' : '');
    const delay =
      loss.time === null || write.endTime === null ? 'just' : formatDuration(Math.max(0, loss.time - write.endTime));
    const message = `${what} ${delay} after the ${dir} ${kind} of ${value} to ${address}${named && ` (${named})`}`;
    return { ...diagnostic('link-lost-after-write', place, message), cause: { dir, time, index } };
  }
}
