import type { Catalog } from '../../catalog/cache.js';
import type { CatalogEditor } from '../../catalog/editor.js';
import type { Caller } from '../../domain/access.js';
import { Refusal, StartError } from '../../domain/errors.js';
import { DEFAULT_NAMESPACE } from '../../domain/namespace.js';
import { listen } from '../../platform/http-server.js';
import type { Task } from '../../platform/tasks.js';
import { sampleCatalog } from './catalog.js';
import { customerSample } from './customer.js';
import { createSampleSubscriber } from './subscriber.js';

export const SAMPLE_PORT = 8099;
const CLOSED_PORT = 8098;
const SAMPLES: Caller = { principal: 'samples', rights: [], home: DEFAULT_NAMESPACE };

export const sampleSubscriberUrl = (portOffset: number): string => `http://127.0.0.1:${SAMPLE_PORT + portOffset}`;

export function startSampleSubscriber(portOffset: number, print: (line: string) => void): Promise<Task> {
  const fix = 'The sample subscriber needs it: stop the program that holds it, or set POSTRIDER_PORT_OFFSET.';
  return listen(createSampleSubscriber(print).fetch, { host: '127.0.0.1', port: SAMPLE_PORT + portOffset, fix });
}

/** Creates the samples that are missing. One that has been edited stays as it is. */
export async function loadSamples(catalog: Catalog, editor: CatalogEditor, portOffset: number): Promise<void> {
  const closedUrl = `http://127.0.0.1:${CLOSED_PORT + portOffset}/nobody-listens`;
  const subscriberUrl = sampleSubscriberUrl(portOffset);
  for (const { kind, input } of [...sampleCatalog(subscriberUrl, closedUrl), ...customerSample(subscriberUrl)]) {
    if (catalog.byCode(DEFAULT_NAMESPACE, kind, input.code)) continue;
    await editor.create(SAMPLES, DEFAULT_NAMESPACE, kind, input).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      // A conflict is an entry that a crash left half made, and that has just been finished.
      if (error.kind !== 'conflict') throw new StartError(`The sample ${input.code} is refused. ${error.message}`);
    });
  }
}
