// The bare relay: takes a POST, forwards it, answers, and stores nothing.
// Plain JavaScript, so that it runs as the built Postrider does: with no loader and no source maps.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { Pool } from 'undici';

const { origin, pathname } = new URL(process.argv[2]);
const subscriber = new Pool(origin);
const headers = { 'content-type': 'application/json' };

const app = new Hono().post('/events', async (context) => {
  const answer = await subscriber.request({ method: 'POST', path: pathname, headers, body: await context.req.text() });
  await answer.body.dump();
  return context.body(null, 201);
});

serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => process.send(`http://127.0.0.1:${port}`));
process.on('disconnect', () => process.exit());
