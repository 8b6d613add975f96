import { messageOf } from '../../../domain/errors.js';

export interface Finding {
  readonly check: string;
  /** A warning does not change the exit code. */
  readonly status: 'ok' | 'warning' | 'failed';
  readonly detail: string;
}

export const ok = (check: string, detail: string): Finding => ({ check, status: 'ok', detail });
export const warning = (check: string, detail: string): Finding => ({ check, status: 'warning', detail });
export const failed = (check: string, detail: string): Finding => ({ check, status: 'failed', detail });

/** What `look` finds, or a failure for each line of what it throws. */
export async function examine(check: string, look: () => Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await look();
  } catch (error) {
    return messageOf(error)
      .split('\n')
      .map((line) => failed(check, line));
  }
}
