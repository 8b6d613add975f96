import type { Postrider } from '../../src/client/index.js';
import { freshCode } from '../support/api.js';
import type { Published } from './evidence.js';
import type { FlowSpec } from './flows.js';

export interface TypeCodes {
  readonly eventTypeCode: string;
  readonly publicationCode: string;
}

/** Where a flow's events come from. */
export interface Source extends TypeCodes {
  /** Also the name of the Pulsar topic. */
  readonly stream: string;
  /** The further event types of the stream. If there are any, the subscription takes all by a pattern. */
  readonly siblings: readonly TypeCodes[];
  readonly channel?: string;
  readonly published: Published[];
}

export const typesOf = (source: Source): TypeCodes[] => [source, ...source.siblings];

async function createStream(client: Postrider, name: string, eventTypes: number): Promise<Source> {
  const stream = freshCode(name);
  async function createType(number: number): Promise<TypeCodes> {
    const code = `${stream}.type-${number}`;
    await client.eventTypes.create({ code, stream });
    await client.publications.create({ code, eventTypeCode: code });
    return { eventTypeCode: code, publicationCode: code };
  }
  const first = await createType(1);
  const siblings: TypeCodes[] = [];
  for (let number = 2; number <= eventTypes; number++) siblings.push(await createType(number));
  return { ...first, stream, siblings, published: [] };
}

/** Creates the event types and the publications, unless the flow shares them with an earlier one. */
export async function sourceOf(
  client: Postrider,
  { name, topic, follows, eventTypes = 1 }: FlowSpec,
  earlier: readonly (FlowSpec & Source)[],
): Promise<Source> {
  const followed = earlier.find((flow) => flow.name === follows);
  if (followed) {
    const { eventTypeCode, publicationCode, stream, siblings, channel, published } = followed;
    return { eventTypeCode, publicationCode, stream, siblings, channel, published };
  }
  if (eventTypes > 1) return createStream(client, name, eventTypes);

  const neighbour = earlier.find((flow) => topic !== undefined && flow.topic === topic);
  const eventTypeCode = neighbour?.eventTypeCode ?? freshCode(topic ?? name);
  if (!neighbour) await client.eventTypes.create({ code: eventTypeCode });
  const publicationCode = freshCode(name);
  await client.publications.create({ code: publicationCode, eventTypeCode });
  const channel = topic === undefined ? undefined : name;
  return { eventTypeCode, publicationCode, stream: eventTypeCode, siblings: [], channel, published: [] };
}
