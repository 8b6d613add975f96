import { isGrpcServiceError } from '@temporalio/client';
import { defineSearchAttributeKey, type SearchAttributePair } from '@temporalio/common';
import type { WorkflowInput } from '../../domain/delivery-workflow.js';
import { StartError } from '../../domain/errors.js';
import { type Temporal, temporalDown } from './connection.js';

const NAMES = ['EventId', 'EventTypeCode', 'SubscriptionCode', 'BusinessId'] as const;
const KEYWORD_TYPE = 2;
const STATUS = { invalid: 3, notFound: 5, denied: 7, unimplemented: 12, unavailable: 14, unauthenticated: 16 };
const REFUSALS = [STATUS.invalid, STATUS.denied, STATUS.unimplemented];
const TIMEOUT_MILLIS = 10_000;

export function searchAttributesOf(input: WorkflowInput): SearchAttributePair[] {
  // A Keyword holds one value, so a batch has only its subscription.
  const event = 'event' in input ? input.event : undefined;
  const values: Record<(typeof NAMES)[number], string | null> = {
    EventId: event?.id ?? null,
    EventTypeCode: event?.eventTypeCode ?? null,
    SubscriptionCode: input.key.subscriptionCode,
    BusinessId: event?.businessId ?? null,
  };
  return Object.entries(values).flatMap(([name, value]) =>
    value === null ? [] : [{ key: defineSearchAttributeKey(name, 'KEYWORD'), value }],
  );
}

/** The first call of a start, so it also tells whether the two sides accept each other. */
async function requireNamespace({ connection, settings: { address, namespace } }: Temporal): Promise<void> {
  try {
    await connection.workflowService.describeNamespace({ namespace });
  } catch (error) {
    if (!isGrpcServiceError(error)) throw error;
    if (error.code === STATUS.denied || error.code === STATUS.unauthenticated) {
      throw new StartError(
        `Temporal at ${address} refuses Postrider the namespace "${namespace}". ` +
          'Set POSTRIDER_TEMPORAL_API_KEY or POSTRIDER_TEMPORAL_TLS_CERT_FILE to credentials that may write to it.',
      );
    }
    // gRPC passes on only the text of a failed handshake.
    if (error.code === STATUS.unavailable && /certificate/i.test(error.details)) {
      throw new StartError(
        `TLS with Temporal at ${address} fails: ${error.details.replace(/\s+/g, ' ').trim()} ` +
          'Check POSTRIDER_TEMPORAL_TLS_CA_FILE, _SERVER_NAME and _CERT_FILE.',
      );
    }
    if (error.code !== STATUS.notFound) throw error;
    throw new StartError(
      `POSTRIDER_TEMPORAL_NAMESPACE is "${namespace}", which Temporal does not have. ` +
        `Create it: temporal operator namespace create --namespace ${namespace} --retention 30d`,
    );
  }
}

/** For a namespace that may not list them. A query is invalid if it asks for the prefix of anything but a Keyword. */
async function unusableNames({ connection, settings: { namespace } }: Temporal): Promise<string[]> {
  const unusable: string[] = [];
  for (const name of NAMES) {
    const query = `${name} STARTS_WITH "postrider-probe"`;
    await connection.workflowService.countWorkflowExecutions({ namespace, query }).catch((error: unknown) => {
      if (!isGrpcServiceError(error) || !REFUSALS.includes(error.code)) throw error;
      unusable.push(name);
    });
  }
  return unusable;
}

async function requireRegistered(temporal: Temporal, refusal: string): Promise<void> {
  const names = await unusableNames(temporal);
  if (names.length === 0) return;
  const { namespace } = temporal.settings;
  throw new StartError(
    `Temporal refuses to register search attributes in "${namespace}": ${refusal.replace(/\.$/, '')}. ` +
      `Have its operator register ${names.join(', ')} as Keywords: temporal operator search-attribute create ` +
      `--namespace ${namespace} ${names.map((name) => `--name ${name} --type Keyword`).join(' ')}. ` +
      "On Temporal Cloud, add them in the namespace's settings.",
  );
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
    await temporal.within(TIMEOUT_MILLIS, async () => {
      await requireNamespace(temporal);
      await addMissing(temporal).catch((error: unknown) => {
        if (!isGrpcServiceError(error) || !REFUSALS.includes(error.code)) throw error;
        return requireRegistered(temporal, error.details);
      });
    });
  } catch (error) {
    throw error instanceof StartError ? error : temporalDown(error);
  }
}
