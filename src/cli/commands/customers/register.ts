import { type Command, Option } from 'commander';
import { command, exitOnUsage, withOperands, withOptions } from '../command.js';
import { parseSeconds, parseText, wholeNumber } from '../input/arguments.js';
import { health, search } from '../options.js';

const reads = () => import('./reads.js');
const changes = () => import('./changes.js');

function withFields(command: Command): Command {
  return command
    .argument('<code>', 'as the events name it in customerCode', parseText)
    .option('--name <name>', 'what the portal calls it', parseText)
    .option('--metadata <json>', 'your own JSON, which notices carry; null for none', parseText)
    .addOption(new Option('--active', 'let it use the portal and get webhooks').conflicts('inactive'))
    .option('--inactive', 'lock it out, and make its deliveries dead letters');
}

export function registerCustomers(program: Command): void {
  const customers = program
    .command('customers')
    .description('list and change the customers, and make links to their portal')
    .exitOverride(exitOnUsage);
  command(customers, 'list', 'show the health and backlog of each', { isDefault: true })
    .addOption(search())
    .addOption(health())
    .option('--worst-first', 'by health, and not by code')
    .option('-n, --limit <count>', 'how many (default: all)', wholeNumber(1))
    .action(withOptions(async () => (await reads()).listCustomers));
  command(customers, 'get', 'show a customer and its subscriptions')
    .argument('<code>')
    .action(withOperands(async () => (await reads()).showCustomer));
  withFields(command(customers, 'create', 'add a customer')).action(
    withOptions(async () => (await changes()).createCustomer),
  );
  withFields(command(customers, 'put', 'add or replace a customer; what is not given returns to its default')).action(
    withOptions(async () => (await changes()).putCustomer),
  );
  withFields(command(customers, 'change', 'change what is given, and keep the rest')).action(
    withOptions(async () => (await changes()).changeCustomer),
  );
  command(customers, 'delete', 'delete a customer with its subscriptions, and end its keys and links')
    .argument('<code>')
    .action(withOperands(async () => (await changes()).deleteCustomer));
  command(customers, 'portal-link', "print a link that opens a customer's portal")
    .argument('<code>')
    .option('--expires-in <span>', 'such as 15m or 7d (default: 1h)', parseSeconds)
    .option('--read-only', 'it can change nothing, and read no secret')
    .action(withOptions(async () => (await import('./links.js')).makeLink));
  command(customers, 'revoke-links', "end all of a customer's portal links")
    .argument('<code>')
    .action(withOperands(async () => (await import('./links.js')).revokeLinks));
  command(customers, 'quota', 'show or set how many subscriptions each customer of the namespace may have')
    .argument('[count]', 'the new maxSubscriptionsPerCustomer', wholeNumber(0))
    .action(withOperands(async () => (await changes()).quota));
}
