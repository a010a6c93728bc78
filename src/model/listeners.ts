/** Hands each event of the stream to those who listen for its type, so that it costs the others nothing. */
import type { StreamEvent } from './events.js';

export type EventType = StreamEvent['type'];
type Handler = (event: StreamEvent) => void;

export class Listeners {
  private readonly byType: Partial<Record<EventType, Handler[]>> = {};

  /** The handlers of a type are called in the order in which they were added. */
  on<Type extends EventType>(type: Type, handle: (event: Extract<StreamEvent, { type: Type }>) => void): this {
    const handlers: Handler[] = (this.byType[type] ??= []);
    handlers.push(handle as Handler);
    return this;
  }

  readonly take = (event: StreamEvent): void => {
    const handlers = this.byType[event.type];
    for (let at = 0; handlers && at < handlers.length; at++) handlers[at](event);
  };
}
