/** A step that one direction's transactions go through. It may hold some back until `flush`, which it passes on. */
export interface Stage<T> {
  take(record: T): void;
  flush(): void;
}

export const lastStage = <T>(take: (record: T) => void): Stage<T> => ({ take, flush: () => {} });
