import type { Subscription } from '../../../client/index.js';
import { note } from './output.js';

/** An entry as the API has answered it. */
export type Warned = Pick<Subscription, 'code' | 'warnings'>;

export function noteWarnings({ code, warnings = [] }: Warned): void {
  for (const warning of warnings) note(`Warning for ${code}: ${warning}`);
}
