import { type DestinationStream, destination, type Logger, type LoggerOptions, pino } from 'pino';
import { prettyFactory } from 'pino-pretty';

export type { Logger };

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export const LOG_FORMATS = ['json', 'pretty'] as const;

export interface LogSettings {
  readonly level: (typeof LOG_LEVELS)[number];
  /** Unset: readable on a terminal, JSON elsewhere. */
  readonly format: (typeof LOG_FORMATS)[number] | undefined;
}

/** Drops the lines that it cannot write, as on a full disk. Otherwise the error would stop the process. */
function standardOutput(): DestinationStream {
  const output = destination({ sync: true });
  let hasFailed = false;
  output.on('error', () => {
    hasFailed = true;
  });
  return {
    write(text) {
      if (hasFailed) {
        hasFailed = false;
        // The stream keeps the text that failed, and this has it try again.
        output.write('');
      }
      if (!hasFailed) output.write(text);
    },
  };
}

/** The lines of one turn of the event loop leave in one system call, and the last ones when the process exits. */
function batched(output: DestinationStream): DestinationStream {
  let text = '';
  function flush(): void {
    if (text !== '') output.write(text);
    text = '';
  }
  process.on('exit', flush);
  return {
    write(line) {
      if (text === '') setImmediate(flush);
      text += line;
    },
  };
}

export function isJson({ format }: LogSettings): boolean {
  return format === undefined ? !process.stdout.isTTY : format === 'json';
}

export function createLogger(settings: LogSettings): Logger {
  const { level } = settings;
  const output = standardOutput();
  if (!isJson(settings)) {
    const prettify = prettyFactory({ singleLine: true, translateTime: 'SYS:HH:MM:ss' });
    return pino({ level, base: null }, { write: (line) => output.write(prettify(line)) });
  }
  const options: LoggerOptions = {
    level,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  };
  return pino(options, batched(output));
}
