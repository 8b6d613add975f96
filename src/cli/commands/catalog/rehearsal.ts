import { type Postrider, PostriderError } from '../../../client/index.js';
import type { Problem } from './document.js';
import { FIELDS } from './fields.js';
import { type Step, withStandIns } from './plan.js';

// Only the broker knows all that it refuses: its allowed networks, its ways to authenticate. And a secret that has been
// overwritten cannot be put back. So each entry is first sent as a new one of an event type that cannot exist. The API
// looks for the event type last, so it either names what is wrong with the entry, or that; and it stores nothing.

/** No code begins with "_". */
const NO_EVENT_TYPE = '_rehearsal';

/** The API's messages begin with the field that is wrong. */
export function problemOf({ entry }: Step, message: string): Problem {
  const field = /^\w+/.exec(message)?.[0] ?? '';
  return { line: entry.lineOf(FIELDS[entry.kind].has(field) ? field : undefined), message };
}

/** Why the API would refuse the step. */
export async function rehearse(client: Postrider, step: Step): Promise<Problem | undefined> {
  const { entry, stored } = step;
  // An event type has no field that a publication lacks.
  const entries = entry.kind === 'subscription' ? client.subscriptions : client.publications;
  const body: object = { ...withStandIns(step), code: undefined, eventTypeCode: NO_EVENT_TYPE };
  try {
    await entries.create(body);
  } catch (error) {
    if (!(error instanceof PostriderError) || ![400, 413].includes(error.status)) throw error;
    // The API does not judge a URL again that stays as it is.
    const url = /^(webhookUrl|authTokenEndpoint): /.exec(error.message)?.[1];
    const passes = error.message.includes(`"${NO_EVENT_TYPE}"`) || (url && stored?.[url] === entry.fields[url]);
    if (!passes) return problemOf(step, error.message);
  }
  return undefined;
}
