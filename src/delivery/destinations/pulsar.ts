import { messageOf } from '../../domain/errors.js';
import { fullTopicName, topicProblem } from '../../domain/topic.js';
import type { Transport } from '../../engines/pulsar/transport.js';
import type { Destination } from './destination.js';

export interface PulsarDestinationDependencies {
  readonly transport: Pick<Transport, 'send'>;
}

/** A sink: a message to `topic`, confirmed by Pulsar. */
export function pulsarDestination({ transport }: PulsarDestinationDependencies): Destination {
  return {
    async problemWith({ topic }) {
      const problem = topic === null ? 'is missing. Give the Pulsar topic that events go to' : topicProblem(topic);
      return problem && `topic ${problem}.`;
    },

    async send(subscription, { id, orderingKey, traceparent }, { body, contentType, headers }) {
      const properties = {
        'postrider-event-id': id,
        'content-type': contentType,
        ...headers,
        ...(traceparent && { traceparent }),
      };
      try {
        const topic = fullTopicName(subscription, subscription.fields.topic ?? '');
        await transport.send(topic, { data: body, properties, key: orderingKey ?? undefined });
        return { errorClass: null, httpStatus: null, responseBody: null };
      } catch (error) {
        // It may be this topic alone that refuses, by a quota or a schema, so operators must see it as an attempt.
        return {
          errorClass: 'connection',
          httpStatus: null,
          error: messageOf(error),
          responseBody: null,
          notBefore: null,
        };
      }
    },
  };
}
