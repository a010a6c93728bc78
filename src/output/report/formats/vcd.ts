/** Records as waveforms on the capture's own time axis, to open beside it. */
import type { TraceRecord } from '../../../model/records.js';
import { PS_PER_NS } from '../../../model/units.js';
import type { Endian } from '../../../model/words.js';
import { type Formatter, fromStrings } from '../format.js';
import { Tracks } from './tracks.js';

class VcdWriter {
  private out = '';
  private readonly tracks: Tracks;
  /** The tick of the capture that is written as #0. */
  private zero: number | undefined;
  private written = 0;
  private isTimed = true;

  constructor(endian: Endian) {
    this.tracks = new Tracks(endian, (tick, line) => {
      this.stamp(tick);
      this.out += `${line}\n`;
    });
  }

  take(record: TraceRecord): string {
    if (this.zero === undefined && record.index === null) return '';
    if (this.zero === undefined) this.begin(record.time);
    this.tracks.take(record, this.isTimed);
    return this.flush();
  }

  finish(): string {
    if (this.zero === undefined) this.begin(0);
    this.tracks.finish();
    this.stamp(this.zero! + this.written + 1);
    return this.flush();
  }

  private begin(firstTime: number | null): void {
    this.isTimed = firstTime !== null;
    this.zero = Math.min(0, Math.round((firstTime ?? 0) * PS_PER_NS));
    const lines = ['$version vlynq-decode $end', '$timescale 1 ps $end'];
    if (!this.isTimed) lines.push('$comment The capture has no time base: times are symbol indexes. $end');
    // VCD has no negative times, and not every viewer knows $timezero.
    if (this.zero < 0) lines.push(`$comment Time 0 here is ${this.zero} ps in the capture. $end`);
    const { declarations, valuesAtRest } = this.tracks;
    this.out += `${[...lines, ...declarations, '$enddefinitions $end', '#0', '$dumpvars', ...valuesAtRest, '$end'].join('\n')}\n`;
  }

  private stamp(tick: number): void {
    if (tick - this.zero! > this.written) this.out += `#${BigInt((this.written = tick - this.zero!))}\n`;
  }

  private flush(): string {
    const { out } = this;
    this.out = '';
    return out;
  }
}

export function vcdFormatter(endian: Endian): Formatter {
  const writer = new VcdWriter(endian);
  return fromStrings((record) =>
    record.type === 'capture' || record.type === 'run'
      ? ''
      : record.type === 'summary'
        ? writer.finish()
        : writer.take(record),
  );
}
