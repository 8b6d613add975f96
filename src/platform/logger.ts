import { type Logger, pino } from 'pino';
import pretty from 'pino-pretty';

export type { Logger };

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export const LOG_FORMATS = ['json', 'pretty'] as const;

export interface LogSettings {
  readonly level: (typeof LOG_LEVELS)[number];
  /** Unset: readable on a terminal, JSON elsewhere. */
  readonly format: (typeof LOG_FORMATS)[number] | undefined;
}

export function createLogger({ level, format }: LogSettings): Logger {
  if (format === 'pretty' || (format === undefined && process.stdout.isTTY)) {
    return pino({ level, base: null }, pretty({ sync: true, singleLine: true, translateTime: 'SYS:HH:MM:ss' }));
  }
  return pino({
    level,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  });
}
