/** Where a message stands in its topic, whichever transport has read it. -1 is "not partitioned" and "not in a batch". */
export interface MessageId {
  readonly ledger: number;
  readonly entry: number;
  readonly partition: number;
  readonly batch: number;
}

/** The WebSocket API gives `MessageIdData` of Pulsar's protocol in base64. Its first four fields are varints. */
function protobufNumbers(bytes: Buffer): number[] {
  const numbers: number[] = [];
  let at = 0;
  function varint(): bigint {
    let value = 0n;
    for (let shift = 0n, byte = 0x80; byte >= 0x80; shift += 7n) {
      byte = bytes[at++] ?? 0;
      value |= BigInt(byte & 0x7f) << shift;
    }
    return value;
  }
  while (at < bytes.length) {
    const tag = Number(varint());
    const field = tag >> 3;
    if (field < 1 || field > 4 || (tag & 7) !== 0) break;
    numbers[field - 1] = Number(BigInt.asIntN(field > 2 ? 32 : 64, varint()));
  }
  return numbers;
}

export function parseMessageId(messageId: string): MessageId {
  // pulsar-client writes "(ledger,entry,partition,batch)", and for a message in chunks its first one before that.
  const written = /\(([-\d,]+)\)$/.exec(messageId)?.[1]?.split(',').map(Number);
  const [ledger, entry, partition = -1, batch = -1] = written ?? protobufNumbers(Buffer.from(messageId, 'base64'));
  if (ledger === undefined || entry === undefined) throw new Error(`The message id ${messageId} has no known form`);
  return { ledger, entry, partition, batch };
}
