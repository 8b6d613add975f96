// The operations of an OpenAPI document, each with the places where a request can put something.

export interface Slot {
  readonly in: 'path' | 'query' | 'header' | 'body';
  /** A body that has no named fields is one slot, whose name is empty. */
  readonly name: string;
  readonly isRequired: boolean;
}

export interface Operation {
  /** The same at every prefix. */
  readonly id: string;
  readonly method: string;
  readonly path: string;
  readonly isForCustomers: boolean;
  readonly needsCredentials: boolean;
  readonly hasBody: boolean;
  readonly slots: readonly Slot[];
}

function bodySlots(document, { content }): Slot[] {
  const schema = content['application/json']?.schema;
  const { properties = {}, required = [] } =
    document.components.schemas[schema?.$ref?.split('/').at(-1)] ?? schema ?? {};
  const names = Object.keys(properties);
  if (names.length === 0) return [{ in: 'body', name: '', isRequired: true }];
  return names.map((name) => ({ in: 'body', name, isRequired: required.includes(name) }));
}

export function operationsIn(document): Operation[] {
  return Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId, parameters = [], requestBody, security, ...rest }]) => ({
      id: operationId.replace(/In(Namespace|Tenant|Broker)$/, ''),
      method: method.toUpperCase(),
      path,
      isForCustomers: rest['x-customer'] === true,
      needsCredentials: security?.length !== 0,
      hasBody: requestBody !== undefined,
      slots: [
        ...parameters.map((each) => ({ in: each.in, name: each.name, isRequired: each.required === true })),
        ...(requestBody ? bodySlots(document, requestBody) : []),
      ],
    })),
  );
}
