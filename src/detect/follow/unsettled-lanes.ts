/** Watches what detection could not settle, and says when there is new evidence. */
import { CONTROL } from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';
import { Lane } from '../../wire/lane.js';
import type { Wiring } from '../../wire/wiring.js';
import type { Window } from '../evidence/window.js';
import type { Sleepers } from './quiet-signals.js';

export class Sentinel {
  private readonly lanes: Lane[];

  /** Starts at the end of the window. */
  constructor(
    wirings: Wiring[],
    private readonly sleepers: Sleepers | undefined,
    private readonly window: Window,
  ) {
    this.lanes = wirings.map((wiring) => Lane.of(wiring, window.start));
    this.lanesSpeak(0);
  }

  /** Looks at the window from this step on. */
  notices(from: number): boolean {
    const woken = this.sleepers?.wake(this.window.changes, from) ?? false;
    return this.lanesSpeak(from) || woken;
  }

  private lanesSpeak(from: number): boolean {
    const { changes } = this.window;
    let spoke = false;
    for (const lane of this.lanes) {
      Lane.run([lane], changes, from, changes.steps);
      for (const { queue } = lane; queue.start < queue.ready; queue.start++) {
        const symbol = queue.symbols[queue.start];
        if (symbol & S.ERROR || S.valueOf(symbol) < CONTROL) spoke = true;
      }
    }
    return spoke;
  }
}
