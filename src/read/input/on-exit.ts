/** Cleans up temporary files and child processes, also when a signal or `process.exit` ends the process early. */

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const pending = new Set<() => void>();

function cleanUpAll(): void {
  for (const cleanUp of [...pending].reverse()) cleanUp();
}

function onSignal(signal: NodeJS.Signals): void {
  // Whoever else listens has chosen to live on, and will exit in their own time.
  if (process.listenerCount(signal) > 1) return;
  cleanUpAll();
  // Windows can raise no SIGHUP.
  process.kill(process.pid, process.platform === 'win32' ? 'SIGTERM' : signal);
}

/** Returns a function that does the clean-up now. Either way it is done once. */
export function onExit(cleanUp: () => void): () => void {
  const once = (): void => {
    if (!pending.delete(once)) return;
    cleanUp();
    if (pending.size > 0) return;
    process.off('exit', cleanUpAll);
    for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
  };
  if (pending.size === 0) {
    process.on('exit', cleanUpAll);
    for (const signal of ENDING_SIGNALS) process.prependListener(signal, onSignal);
  }
  pending.add(once);
  return once;
}
