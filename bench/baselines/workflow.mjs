import { proxyLocalActivities } from '@temporalio/workflow';

const { nothing } = proxyLocalActivities({ startToCloseTimeout: '10 seconds' });

export async function bare() {
  await nothing();
}
