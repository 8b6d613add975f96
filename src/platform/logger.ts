import { type DestinationStream, destination, type Logger, type LoggerOptions, pino } from 'pino';
import pretty from 'pino-pretty';

export type { Logger };

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export const LOG_FORMATS = ['json', 'pretty'] as const;

export interface LogSettings {
  readonly level: (typeof LOG_LEVELS)[number];
  /** Unset: readable on a terminal, JSON elsewhere. */
  readonly format: (typeof LOG_FORMATS)[number] | undefined;
}

/** The lines of one turn of the event loop leave in one system call, and the last ones when the process exits. */
function standardOutput(): DestinationStream {
  const output = destination({ sync: true });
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

export function createLogger({ level, format }: LogSettings): Logger {
  if (format === 'pretty' || (format === undefined && process.stdout.isTTY)) {
    return pino({ level, base: null }, pretty({ sync: true, singleLine: true, translateTime: 'SYS:HH:MM:ss' }));
  }
  const options: LoggerOptions = {
    level,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  };
  return pino(options, standardOutput());
}
