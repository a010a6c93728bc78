/** Watches lines that have only idled so far, and says when one of them speaks. */
import { CONTROL } from '../../linecode/code-table.js';
import * as S from '../../linecode/symbols.js';
import { DirectionReader } from '../../wire/direction-reader.js';
import type { Wiring } from '../../wire/wiring.js';
import type { Window } from '../evidence/window.js';

export class IdleWatch {
  private readonly readers: DirectionReader[];

  /** Starts at the end of the window. */
  constructor(
    wirings: Wiring[],
    private readonly window: Window,
  ) {
    this.readers = wirings.map((wiring) => DirectionReader.of(wiring, window.start));
    this.hears(0);
  }

  /** Looks at the window from this step on. */
  hears(from: number): boolean {
    const { changes } = this.window;
    let spoke = false;
    for (const reader of this.readers) {
      DirectionReader.run([reader], changes, from, changes.steps);
      for (const { queue } = reader; queue.start < queue.ready; queue.start++) {
        const symbol = queue.symbols[queue.start];
        if (symbol & S.ERROR || S.valueOf(symbol) < CONTROL) spoke = true;
      }
    }
    return spoke;
  }
}
