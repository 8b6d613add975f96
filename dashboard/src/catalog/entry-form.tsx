import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { usePostrider } from '../api/connection.js';
import { useScope } from '../api/scope.js';
import { Button } from '../parts/button.js';
import { Field } from '../parts/field.js';
import { useNotify } from '../parts/notices.js';
import { Problem } from '../parts/page.js';
import { goTo, links } from '../shell/location.js';
import { EntryControl } from './entry-control.js';
import { FilterTrial } from './filter-trial.js';
import { changesOf, fieldAtFault, shownSections, valuesOf } from './form-values.js';
import type { Entry } from './forms.js';
import type { Kind } from './kinds.js';

interface Props {
  readonly kind: Kind;
  /** Missing for a new one. */
  readonly entry?: Entry;
  readonly suggested?: Partial<Entry>;
  /** Further buttons. */
  readonly children?: ReactNode;
}

export function EntryForm({ kind, entry, suggested, children }: Props) {
  const entries = usePostrider()[kind.key];
  const { isAdmin, defaultWorkflowMode } = useScope();
  const notify = useNotify();
  const form = useRef<HTMLFormElement>(null);
  const allFields = kind.sections.flatMap((section) => section.fields);
  const blank = { workflowMode: defaultWorkflowMode };
  const [before] = useState(() => valuesOf(allFields, entry ?? blank));
  const [values, setValues] = useState(() => valuesOf(allFields, entry ?? { ...blank, ...suggested }));
  const sections = shownSections(kind.sections, values);
  const fields = sections.flatMap((section) => section.fields);
  const pageAfter = (code: string | undefined): string =>
    kind.key === 'subscriptions' && code ? kind.pageOf(code) : links.entries(kind.path);

  const { mutate, isPending, error } = useMutation({
    mutationFn: async (): Promise<Entry> => {
      const changes = changesOf(fields, before, values);
      return entry ? entries.patch(entry.code, changes) : entries.create(changes);
    },
    onSuccess: ({ code }) => notify({ text: `${entry ? 'Saved' : 'Created'} the ${kind.noun} ${code}.` }),
  });

  const atFault = fieldAtFault(fields, error);
  useEffect(() => {
    if (error) form.current?.querySelector<HTMLElement>('[aria-invalid="true"]')?.focus();
  }, [error]);

  return (
    <form
      ref={form}
      className="card entry-form"
      onSubmit={(event) => {
        event.preventDefault();
        mutate(undefined, { onSuccess: ({ code }) => goTo(pageAfter(code)) });
      }}
    >
      {sections.map((section) => (
        <section key={section.title}>
          <div>
            <h2>{section.title}</h2>
            <p className="muted">{section.about}</p>
          </div>
          <div className="field-pair">
            {section.fields.map((field) => (
              <Field
                key={field.name}
                label={field.label}
                hint={field.hint}
                problem={field === atFault ? error?.message : undefined}
              >
                {(control) => (
                  <EntryControl
                    field={field}
                    control={control}
                    value={values[field.name]}
                    disabled={!isAdmin || Boolean(entry && field.isFixed)}
                    onChange={(value) => setValues((earlier) => ({ ...earlier, [field.name]: value }))}
                  />
                )}
              </Field>
            ))}
            {section.fields.some(({ type }) => type === 'filter') && (
              <FilterTrial eventTypeCode={String(values.eventTypeCode)} filter={String(values.filter).trim()} />
            )}
          </div>
        </section>
      ))}
      {isAdmin && (
        <div className="form-foot">
          {error && !atFault && <Problem>{error.message}</Problem>}
          <div className="actions">
            <Button type="submit" look="primary" isBusy={isPending}>
              {entry ? 'Save' : 'Create'}
            </Button>
            <a className="button" href={pageAfter(entry?.code)}>
              Discard
            </a>
            {children}
          </div>
        </div>
      )}
    </form>
  );
}
