import { isGrpcServiceError } from '@temporalio/client';
import { defineSearchAttributeKey, type SearchAttributePair } from '@temporalio/common';
import type { DeliveryInput } from '../domain/delivery-workflow.js';
import { StartError } from '../domain/errors.js';
import { type Temporal, temporalDown } from './connection.js';

const NAMES = ['EventId', 'EventTypeCode', 'SubscriptionCode', 'BusinessId'] as const;
const KEYWORD_TYPE = 2;
const NOT_FOUND = 5;
/** gRPC's INVALID_ARGUMENT, PERMISSION_DENIED and UNIMPLEMENTED. */
const REFUSALS = [3, 7, 12];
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

async function requireNamespace({ connection, settings: { namespace } }: Temporal): Promise<void> {
  try {
    await connection.workflowService.describeNamespace({ namespace });
  } catch (error) {
    if (!isGrpcServiceError(error) || error.code !== NOT_FOUND) throw error;
    throw new StartError(
      `POSTRIDER_TEMPORAL_NAMESPACE is "${namespace}", which Temporal does not have. ` +
        `Create it: temporal operator namespace create --namespace ${namespace} --retention 30d`,
    );
  }
}

async function addMissing({ connection, settings: { namespace } }: Temporal): Promise<void> {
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
}

/**
 * Registers those that the namespace lacks, since Temporal refuses a workflow that names an unknown one. A new
 * namespace or attribute takes seconds to reach all of the server, so what is no `StartError` is worth another try.
 */
export async function registerSearchAttributes(temporal: Temporal): Promise<void> {
  try {
    await temporal.connection.withDeadline(Date.now() + TIMEOUT_MILLIS, async () => {
      await requireNamespace(temporal);
      await addMissing(temporal);
    });
  } catch (error) {
    if (error instanceof StartError) throw error;
    if (!isGrpcServiceError(error) || !REFUSALS.includes(error.code)) throw temporalDown(error);
    throw new StartError(
      `Temporal refuses to register search attributes in "${temporal.settings.namespace}": ${error.details}. ` +
        `Have its operator register ${NAMES.join(', ')} as Keywords.`,
    );
  }
}
