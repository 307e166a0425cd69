import { z } from 'zod';

/** The part of OpenAPI that a CustomResourceDefinition may use. */
export interface StructuralSchema {
  type?: string;
  description?: string;
  properties?: Record<string, StructuralSchema>;
  required?: string[];
  items?: StructuralSchema;
  additionalProperties?: StructuralSchema;
  enum?: string[];
  [keyword: string]: unknown;
}

export function structuralSchema(schema: z.ZodType): StructuralSchema {
  return restrict(z.toJSONSchema(schema) as StructuralSchema);
}

function restrict(jsonSchema: StructuralSchema): StructuralSchema {
  const { properties, items, additionalProperties, ...schema }: StructuralSchema = jsonSchema;
  for (const keyword of ['$schema', 'propertyNames', 'ignored', 'anyOf']) delete schema[keyword];
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;

  if (items) schema.items = restrict(items);
  if (properties && Object.keys(properties).length > 0) {
    schema.properties = Object.fromEntries(Object.entries(properties).map(([key, member]) => [key, restrict(member)]));
  }
  if (additionalProperties && additionalProperties.type) schema.additionalProperties = restrict(additionalProperties);
  else if (additionalProperties || !(schema.type ?? schema['x-kubernetes-int-or-string'])) {
    schema['x-kubernetes-preserve-unknown-fields'] = true;
  }
  return schema;
}
