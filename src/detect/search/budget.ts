/** Rations a dear attempt that keeps failing, so that lasting noise does not take many times as long as traffic. */
export class Backoff {
  private attempts = 0;

  constructor(private readonly longestWait = Infinity) {}

  get hasTried(): boolean {
    return this.attempts > 0;
  }

  /** True the first, second, fourth and eighth time, and so on up to the longest wait. */
  due(): boolean {
    const count = ++this.attempts;
    return (count & (count - 1)) === 0 || count % this.longestWait === 0;
  }

  reset(): void {
    this.attempts = 0;
  }
}

const LONGEST_WAIT = 16;

/** For the candidates that sample the lines anew. Idle is counted apart, so a link that comes up after noise is met at once. */
export class SearchBackoff {
  private readonly kinds = [new Backoff(LONGEST_WAIT), new Backoff(LONGEST_WAIT)];

  get hasFailed(): boolean {
    return this.kinds.some(({ hasTried }) => hasTried);
  }

  /** One search, which may ask several times and gets one answer. */
  attempt(): (idling: boolean) => boolean {
    let due: boolean | undefined;
    return (idling) => (due ??= this.kinds[Number(idling)].due());
  }

  reset(): void {
    for (const kind of this.kinds) kind.reset();
  }
}
