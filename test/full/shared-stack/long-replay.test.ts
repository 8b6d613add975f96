import { test } from 'vitest';
import { newInstallation } from '../../support/installation.js';
import { expectReplayThroughKill } from '../../support/replays.js';

const site = await newInstallation();

test('1,000 dead deliveries are replayed oldest first through a kill -9, and none is missed', {
  timeout: 900_000,
}, async () => {
  await expectReplayThroughKill(site, await site.serve(), 1_000);
});
