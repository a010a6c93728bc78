/** Whatever takes the reading stage's messages. It runs on the same thread as that stage, or on a second one. */

export interface Consumer<Input, Result> {
  /** The consumer wants no more input, as when the reader of its output has gone. */
  readonly closed: boolean;
  take(messages: Input[]): void | Promise<void>;
  /** This must be called, even after a fault. */
  finish(): Promise<Result>;
}

/** The job, the messages, the news and the result are all plain data, since they may cross between threads. */
export type CreateConsumer<Job, Input, Result, News> = (
  job: Job,
  tell: (news: News) => void,
) => Consumer<Input, Result>;
