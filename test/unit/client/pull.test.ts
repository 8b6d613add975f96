import { expect, test } from 'vitest';
import { answer, serverThat } from './server.js';

const leased = (...numbers) =>
  answer(200, { messages: numbers.map((payload) => ({ receipt: `r${payload}`, event: { payload } })) });

/** Consumes these answers to `receive`, fails the payload 2, and ends with the last message of the last answer. */
async function consume(answers, options = {}) {
  const settled = answer(204, '', { 'postrider-stale-receipts': '0' });
  const { client, requests } = await serverThat((response, { url }) =>
    (url.endsWith('/receive') ? answers.shift() : settled)(response),
  );
  const seen = [];
  for await (const { event, ack, nack } of client.receive('s', options)) {
    seen.push(event.payload);
    if (event.payload === 'end') break;
    expect(await (event.payload === 2 ? nack() : ack())).toBe(true);
  }
  const sent = requests.map(({ url, body }) => [url.split('/').at(-1), JSON.parse(body)]);
  return {
    seen,
    asked: sent.filter(([how]) => how === 'receive').map(([, { maxMessages }]) => maxMessages),
    nacked: sent.filter(([how]) => how === 'nack').flatMap(([, { receipts, untried = [] }]) => [receipts, untried]),
  };
}

test('the subscription decides how many are leased, and a nack hands the rest of the batch back', async () => {
  const rest = Array.from({ length: 998 }, (_, index) => index + 3);
  expect(await consume([leased(1, 2, ...rest), leased('end')])).toEqual({
    seen: [1, 2, 'end'],
    asked: [undefined, undefined],
    nacked: [['r2'], rest.map((payload) => `r${payload}`)],
  });
});

test.each([
  [{ maxMessages: 3 }, [1, 2, 3, 'end'], [['r2'], []]],
  [{ maxMessages: 3, keepOrder: true }, [1, 2, 'end'], [['r2'], ['r3']]],
  [{ keepOrder: false }, [1, 2, 3, 'end'], [['r2'], []]],
])('with %j the loop gives %j', async (options, seen, nacked) => {
  expect(await consume([leased(1, 2, 3), leased('end')], options)).toMatchObject({ seen, nacked });
});

test('a loop that is left fails nothing, since a nack would begin a short time to live', async () => {
  expect(await consume([leased('end', 3)])).toMatchObject({ seen: ['end'], nacked: [] });
});
