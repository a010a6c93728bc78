/** How often the link was reset, and whether it came back. No transaction need show either. */
import { isOfClass } from '../../model/findings.js';
import type { ByDirection } from '../../model/places.js';
import type { DecodedRecord, DiagnosticRecord } from '../../model/records.js';
import { plural } from '../../model/units.js';
import { spellTime } from '../report/formats/text.js';

/** This is stored in golden files. */
export interface LinkHistory {
  resets: number;
  endsDown: boolean;
}

export class LinkWatch {
  private readonly resets = { tx: 0, rx: 0 };
  private readonly isDown: ByDirection<boolean> = {};
  private firstReset: DiagnosticRecord | undefined;

  get history(): LinkHistory {
    return { resets: Math.max(this.resets.tx, this.resets.rx), endsDown: Object.values(this.isDown).includes(true) };
  }

  /** The time of the first reset, as words to put after the history. */
  get places(): string {
    return this.firstReset ? ` (the first at ${spellTime(this.firstReset)})` : '';
  }

  take(record: DecodedRecord): void {
    if (record.type === 'diagnostic' && isOfClass(record, 'restart')) {
      this.resets[record.dir!]++;
      this.firstReset ??= record;
    }
    if (record.type === 'event' && (record.kind === 'link-init' || record.kind === 'link-up'))
      this.isDown[record.dir] = record.kind === 'link-init';
  }
}

export const spellHistory = ({ resets, endsDown }: LinkHistory): string =>
  `${plural(resets, 'reset')}${endsDown ? ', and ends with the link down' : ''}`;
