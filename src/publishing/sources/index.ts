import type { SourceFields } from '../../domain/catalog.js';
import { type PulsarSourceDependencies, pulsarSource } from './pulsar.js';
import type { Source } from './source.js';
import { webhookSource } from './webhook.js';

export type Sources = Readonly<Record<SourceFields['type'], Source>>;

export function createSources(dependencies: PulsarSourceDependencies): Sources {
  return { pulsar: pulsarSource(dependencies), webhook: webhookSource };
}
