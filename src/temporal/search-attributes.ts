import { isGrpcServiceError } from '@temporalio/client';
import { defineSearchAttributeKey, type SearchAttributePair } from '@temporalio/common';
import type { DeliveryInput } from '../domain/delivery-workflow.js';
import { StartError } from '../domain/errors.js';
import { type Temporal, temporalDown } from './connection.js';

const NAMES = ['EventId', 'EventTypeCode', 'SubscriptionCode', 'BusinessId'] as const;
const KEYWORD_TYPE = 2;
const GRPC = { invalidArgument: 3, notFound: 5, permissionDenied: 7, unimplemented: 12 };
const TIMEOUT_MILLIS = 10_000;

export function searchAttributesOf({ key, event }: DeliveryInput): SearchAttributePair[] {
  const values: Record<(typeof NAMES)[number], string | null> = {
    EventId: event.id,
    EventTypeCode: event.eventTypeCode,
    SubscriptionCode: key.subscriptionCode,
    BusinessId: event.businessId,
  };
  return Object.entries(values).flatMap(([name, value]) =>
    value === null ? [] : [{ key: defineSearchAttributeKey(name, 'KEYWORD'), value }],
  );
}

/** Registers those that the namespace lacks. Temporal refuses a workflow that names an unknown one. */
export async function registerSearchAttributes({ connection, settings: { namespace } }: Temporal): Promise<void> {
  try {
    await connection.withDeadline(Date.now() + TIMEOUT_MILLIS, async () => {
      await connection.workflowService.describeNamespace({ namespace });
      const { customAttributes } = await connection.operatorService.listSearchAttributes({ namespace });
      const misfit = NAMES.find((name) => (customAttributes[name] ?? KEYWORD_TYPE) !== KEYWORD_TYPE);
      if (misfit) {
        throw new StartError(
          `POSTRIDER_TEMPORAL_NAMESPACE is "${namespace}", whose search attribute ${misfit} is not a Keyword. ` +
            'Give Postrider a namespace of its own.',
        );
      }
      const missing = NAMES.filter((name) => customAttributes[name] === undefined);
      if (missing.length === 0) return;
      const searchAttributes = Object.fromEntries(missing.map((name) => [name, KEYWORD_TYPE]));
      await connection.operatorService.addSearchAttributes({ namespace, searchAttributes });
    });
  } catch (error) {
    throw error instanceof StartError ? error : explain(error, namespace);
  }
}

function explain(error: unknown, namespace: string): Error {
  if (!isGrpcServiceError(error)) return temporalDown(error);
  const code: number = error.code;
  if (code === GRPC.notFound) {
    return new StartError(
      `POSTRIDER_TEMPORAL_NAMESPACE is "${namespace}", which Temporal does not have. ` +
        `Create it: temporal operator namespace create --namespace ${namespace} --retention 30d`,
    );
  }
  if (!Object.values(GRPC).includes(code)) return temporalDown(error);
  return new StartError(
    `Temporal refuses to register search attributes in "${namespace}": ${error.details}. ` +
      `Have its operator register ${NAMES.join(', ')} as Keywords.`,
  );
}
