// Calls a class's standard decorators again in a thread, so that they store in their packages what they stored on the
// driver. The class has arrived with its members already replaced, so what the decorators return is dropped.
import type { Constructor } from '../class-table.ts';
import type { DecoratedElement } from '../graph.ts';
import { markLibraryModule } from '../library.ts';
import { metadataOf } from '../origin/built-ins.ts';

type Decorator = (value: unknown, context: object) => unknown;

export function callDecorators(type: Constructor, element: DecoratedElement, decorators: readonly Decorator[]): void {
  const { kind } = element;
  const name = kind === 'class' ? type.name : element.name;
  const initializers: (() => void)[] = [];
  const context = {
    ...element,
    name,
    metadata: metadataOf(type),
    access: {
      has: (owner: object): boolean => name in owner,
      get: (owner: object): unknown => Reflect.get(owner, name),
      set: (owner: object, value: unknown): boolean => Reflect.set(owner, name, value),
    },
    addInitializer: (initializer: () => void): void => void initializers.push(initializer),
  };
  for (const decorator of decorators.toReversed()) decorator(decoratedValue(type, element), context);
  // The initializers of instances travel with the class.
  if (kind === 'class' || element.static) for (const initializer of initializers) initializer.call(type);
}

function decoratedValue(type: Constructor, element: DecoratedElement): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(element.static ? type : type.prototype, element.name);
  const { value, get, set } = (descriptor ?? {}) as Record<string, unknown>;
  return { class: type, method: value, getter: get, setter: set, accessor: { get, set }, field: undefined }[
    element.kind
  ];
}

markLibraryModule(import.meta.url, { callDecorators });
