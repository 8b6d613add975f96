import { Curl } from '../parts/command.js';

/** Nothing calls the consumer of a pull subscription. It has to ask. */
export function HowToReceive({ code }: { code: string }) {
  const route = `/subscriptions/${code}`;
  return (
    <div className="how-to">
      <p>Its events wait until a consumer asks for them. This waits up to 20 s for the next one:</p>
      <Curl route={`${route}/receive`} body={{ maxMessages: 1 }} />
      <p>Acknowledge each with the receipt that came with it, or it is handed out again:</p>
      <Curl route={`${route}/ack`} body={{ receipts: ['RECEIPT'] }} />
      <p className="muted">
        Both take the role consumer. In JavaScript, <code>postrider.receive('{code}')</code> of{' '}
        <code>postrider/client</code> does the same in a loop.
      </p>
    </div>
  );
}
