import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { Logger } from './logger.js';

function streamInto(log: (text: string) => void): Writable {
  return new Writable({
    // A pipe that was told to wait would listen to the real stream for the end of the wait.
    highWaterMark: Number.MAX_SAFE_INTEGER,
    write(chunk: Buffer, _encoding, done) {
      const text = chunk.toString().trimEnd();
      if (text !== '') log(text);
      done();
    },
  });
}

/**
 * Turns what Node and libraries print, such as process warnings, into lines of the log, because a reader of JSON lines
 * trips over plain text. Gives the function that ends this.
 */
export function logStrayOutput(logger: Logger): () => void {
  const stdout = streamInto((text) => logger.info({ source: 'stdout' }, text));
  const stderr = streamInto((text) => logger.warn({ source: 'stderr' }, text));
  const former = { console: globalThis.console, write: process.stderr.write };
  globalThis.console = new Console({ stdout, stderr });
  // Node's warnings and some libraries go round the global console.
  process.stderr.write = stderr.write.bind(stderr);
  return () => {
    globalThis.console = former.console;
    process.stderr.write = former.write;
  };
}
