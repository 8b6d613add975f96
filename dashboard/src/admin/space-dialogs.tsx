import { useQueryClient } from '@tanstack/react-query';
import { useState } from 'react';
import type { Namespace, Postrider, Tenant } from '../../../src/client/index.js';
import { may, type Scope, scopeAbove, scopeName } from '../../../src/domain/access.js';
import { QUOTAS } from '../../../src/domain/tenant.js';
import { usePostrider } from '../api/connection.js';
import { useScope } from '../api/scope.js';
import { ActionDialog } from '../parts/dialog.js';
import { Field, TextField } from '../parts/field.js';

/** A tenant or a namespace. */
export type Space = Tenant & Partial<Namespace> & { readonly level: Scope };

export const QUOTA_LABELS: Record<(typeof QUOTAS)[number], string> = {
  maxPublishesPerSecond: 'Publishes per second',
  maxEventTypes: 'Event types',
  maxSubscriptions: 'Subscriptions',
};

const spacesIn = (postrider: Postrider, { tenant }: Scope) =>
  tenant === '' ? postrider.tenants : postrider.namespaces(tenant);

function quotaIn(text: string, label: string): number | null {
  if (text.trim() === '') return null;
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new Error(`${label} must be a whole number, or empty for no limit.`);
}

function valuesOf(space: Space | undefined) {
  return {
    name: space?.name ?? '',
    maxPublishesPerSecond: String(space?.maxPublishesPerSecond ?? ''),
    maxEventTypes: String(space?.maxEventTypes ?? ''),
    maxSubscriptions: String(space?.maxSubscriptions ?? ''),
    encryptPayloads: space?.encryptPayloads ?? false,
  };
}

/** Without `space` it makes a new one within `above`. */
export function SpaceDialog({ above, space }: { above: Scope; space?: Space }) {
  const spaces = spacesIn(usePostrider(), above);
  const setsQuotas = may(useScope().caller, 'admin', above);
  const noun = above.tenant === '' ? 'tenant' : 'namespace';
  const before = valuesOf(space);
  const [code, setCode] = useState(space?.code ?? '');
  const [values, setValues] = useState(before);
  const change = (changes: Partial<typeof values>): void => setValues({ ...values, ...changes });

  async function save(): Promise<string> {
    // Only what differs, so that saving undoes nobody else's change.
    const quotas = QUOTAS.filter((each) => values[each] !== before[each]);
    const changes = {
      ...(values.name !== before.name && { name: values.name.trim() || null }),
      ...(values.encryptPayloads !== before.encryptPayloads && { encryptPayloads: values.encryptPayloads }),
      ...Object.fromEntries(quotas.map((each) => [each, quotaIn(values[each], QUOTA_LABELS[each])])),
    };
    if (space) return spaces.patch(code, changes).then(() => `Saved the ${noun} ${code}.`);
    // A PUT would replace it, quotas and all.
    if ((await spaces.list()).some((each) => each.code === code))
      throw new Error(`The ${noun} ${code} exists already.`);
    return spaces.put(code, changes).then(() => `Created the ${noun} ${code}.`);
  }

  return (
    <ActionDialog
      title={space ? `Edit ${scopeName(space.level)}` : `New ${noun}`}
      submitLabel={space ? 'Save' : 'Create'}
      action={save}
    >
      <p>
        {noun === 'tenant' ? 'Its quotas count all its namespaces together.' : `In ${scopeName(above)}.`}
        {!setsQuotas && ' Only an admin above it can change its quotas.'}
      </p>
      <div className="field-pair">
        {!space && (
          <TextField
            label="Code"
            hint="It cannot change."
            isRequired
            value={code}
            onChange={(next) => setCode(next.trim())}
          />
        )}
        <TextField label="Name" hint="Empty: the code." value={values.name} onChange={(name) => change({ name })} />
        {setsQuotas &&
          QUOTAS.map((each) => (
            <TextField
              key={each}
              label={QUOTA_LABELS[each]}
              hint="At most. Empty: no limit."
              value={values[each]}
              onChange={(next) => change({ [each]: next })}
            />
          ))}
        {noun === 'namespace' && (
          <Field label="Encrypt payloads" hint="For events from now on, and their responses.">
            {(control) => (
              <input
                {...control}
                type="checkbox"
                checked={values.encryptPayloads}
                onChange={({ target }) => change({ encryptPayloads: target.checked })}
              />
            )}
          </Field>
        )}
      </div>
    </ActionDialog>
  );
}

export function DeleteSpaceDialog({ space: { level, code } }: { space: Space }) {
  const spaces = spacesIn(usePostrider(), scopeAbove(level));
  const cache = useQueryClient();

  async function remove(): Promise<string> {
    await spaces.delete(code);
    // Every query is renewed after an action, and a deleted tenant's would get a 404.
    if (level.namespace === '') cache.removeQueries({ queryKey: ['spaces', code] });
    return `Deleted ${scopeName(level)}.`;
  }

  return (
    <ActionDialog title={`Delete ${scopeName(level)}?`} submitLabel="Delete" isDestructive action={remove}>
      <p>
        {level.namespace === ''
          ? 'It must hold no namespace. Its'
          : 'Its catalog must be empty. Its events, deliveries,'}{' '}
        keys and grants go with it. This cannot be undone.
      </p>
    </ActionDialog>
  );
}
