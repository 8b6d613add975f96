import { printable } from '../../../domain/text.js';
import { note } from './output.js';

const REDRAW_MILLIS = 100;
/** Without a terminal each update is a line of its own, in somebody's log. */
const LOG_MILLIS = 5_000;
const BAR_WIDTH = 20;

export interface Progress {
  show(text: string, fraction?: number): void;
  clear(): void;
}

function bar(fraction: number): string {
  const filled = Math.round(Math.min(1, fraction) * BAR_WIDTH);
  return `[${'#'.repeat(filled)}${'-'.repeat(BAR_WIDTH - filled)}] `;
}

/** On standard error. */
export function startProgress(): Progress {
  const { stderr } = process;
  let shownAt = stderr.isTTY ? 0 : Date.now();
  let shown = '';
  return {
    show(text, fraction) {
      if (text === shown || Date.now() - shownAt < (stderr.isTTY ? REDRAW_MILLIS : LOG_MILLIS)) return;
      shownAt = Date.now();
      shown = text;
      if (!stderr.isTTY) return note(text);
      // A line that wraps could not be drawn over.
      const line = `${fraction === undefined ? '' : bar(fraction)}${printable(text)}`;
      stderr.write(`\r\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}`);
    },
    clear() {
      if (stderr.isTTY) stderr.write('\r\x1b[K');
    },
  };
}
