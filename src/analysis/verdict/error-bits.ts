/** STAT's error bits stay set until they are cleared, so one that is read may be far older than the capture. */
import { type Direction, opposite, perDirection } from '../../model/places.js';
import type { DiagnosticRecord, TransactionRecord } from '../../model/records.js';
import { accessesOf } from '../../protocol/bus/meaning/accesses.js';

export class ErrorBits {
  /** The finding for a bit that was already set at the first read of STAT, if nothing has shown what set it. */
  unexplained: DiagnosticRecord | undefined;
  /** A bit was set at the first read, but an initialisation came before that, and explains it. */
  wasStale = false;
  private hasInitialised = false;
  /** For each direction that reads STAT, the directions in which its last read, and the read before, showed an error. */
  private readonly now = perDirection((): Direction[] | undefined => undefined);
  private readonly before = perDirection((): Direction[] | undefined => undefined);

  /** A negotiation sets the bits, on a healthy link too. */
  takeInit(): void {
    this.hasInitialised = true;
    this.now.tx = this.now.rx = undefined;
  }

  take(record: TransactionRecord): void {
    const { dir, kind } = record;
    const fields = accessesOf(record).find(({ register }) => register === 'STAT')?.fields;
    if (!fields) return;
    const set = [...(fields.LERROR ? [dir] : []), ...(fields.RERROR ? [opposite(dir)] : [])];
    this.before[dir] = this.now[dir];
    // A written 1 clears its bit.
    this.now[dir] = kind === 'config-read' ? set : this.now[dir]?.filter((it) => !set.includes(it));
    if (this.unexplained?.dir !== dir || this.now[dir]?.length !== 0) return;
    this.unexplained = undefined;
    this.wasStale = true;
  }

  /** Takes the finding about the latest read of STAT. Returns the directions whose bits were clear at the read before. */
  takeNews(finding: DiagnosticRecord): Direction[] {
    const [before, now = []] = [this.before[finding.dir!], this.now[finding.dir!]];
    if (before) return now.filter((dir) => !before.includes(dir));
    if (this.hasInitialised) this.wasStale = true;
    else this.unexplained = finding;
    return [];
  }
}
