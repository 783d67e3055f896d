// What translated scripts call, and the names that every script sees. `native` holds the functions of
// `natives.rs`; an object of the model or of IBM's classes is an instance of `Handle`.
(function (native, handlePrototype, classes, functions) {
  "use strict";
  const { invoke, text, value, same, elements, size, element } = native;
  const { create, defineProperty, keys } = Object;
  const global = globalThis;
  function Handle() {}
  Handle.prototype = handlePrototype;

  function plain(it) {
    return it instanceof Handle ? value(it) : it;
  }

  // Beside anything but a string, a date is its number of milliseconds.
  const { Date } = global;
  const timeOf = (it, other) => (it instanceof Date && typeof other !== "string" ? it.getTime() : it);
  const padded = (number, width = 2) => `${number}`.padStart(width, "0");
  Date.prototype.getYear = Date.prototype.getFullYear;
  Date.prototype.toString = Date.prototype.toLocaleString = function () {
    const day = [this.getMonth() + 1, this.getDate(), this.getFullYear()].map((part) => padded(part));
    const time = [this.getHours(), this.getMinutes(), this.getSeconds()].map((part) => padded(part));
    return `${day.join("/")} ${time.join(":")} ${padded(this.getMilliseconds(), 3)}`;
  };

  function add(a, b) {
    if (typeof a === "number" && typeof b === "number") return a + b;
    [a, b] = [timeOf(a, b), timeOf(b, a)];
    a = plain(a);
    b = plain(b);
    const isText = (it) => typeof it === "string" || it instanceof Handle;
    return isText(a) || isText(b) ? show(a) + show(b) : a + b;
  }

  function show(it) {
    return typeof it === "string" ? it : text(it);
  }

  function equal(a, b) {
    if (a instanceof Date && b instanceof Date) return +a === +b;
    if (typeof a === typeof b) return typeof a === "object" && a instanceof Handle && b instanceof Handle ? same(a, b) : a === b;
    // Against a number `null` is 0 and "" is none; against a string, `undefined` is its name.
    [a, b] = [plain(a), plain(b)];
    if (typeof a === "number" || typeof b === "number") return a !== "" && b !== "" && (a === null ? 0 : a) == (b === null ? 0 : b);
    return a === undefined || b === undefined ? show(a) === show(b) : a == b;
  }

  function type(it) {
    return it instanceof Handle ? native.className(it) : typeof it;
  }

  // A cell of an array that was never set is `null`, which counts as 0.
  const isIndex = (key) => typeof key === "string" && `${key >>> 0}` === key;
  const holes = { get: (target, key, receiver) => (isIndex(key) ? null : Reflect.get(target, key, receiver)) };
  Object.setPrototypeOf(Array.prototype, new Proxy({}, holes));

  function call(target, method, ...parts) {
    if (target instanceof Handle) {
      const spread = method === "addAll" && Array.isArray(parts[0]);
      return invoke(target, method, ...(spread ? parts[0] : parts));
    }
    if (typeof target === "number" && method === "toString" && parts.length === 0) return text(target);
    if (target === "" && method === "split") return [];
    if (typeof target?.[method] !== "function") throw new TypeError(`\`${show(target)}\` has no method \`${method}\``);
    return target[method](...parts);
  }

  function* each(collection) {
    if (type(collection) === "IloOplIterator") {
      for (let at = 0; at < invoke(collection, "count"); at++) yield invoke(collection, "item", at);
    } else if (collection instanceof Handle) {
      const set = elements(collection);
      for (let at = 0, count = size(set); at < count; at++) yield element(set, at);
    } else if (typeof collection === "object" && collection !== null) {
      for (const key in collection) yield Array.isArray(collection) && isIndex(key) ? +key : key;
    } else {
      throw new TypeError(`\`for\` needs a set, a range or an array, not \`${show(collection)}\``);
    }
  }

  // What `with` looks names up in. A handle cannot say which names it has, except those of a tuple's fields.
  function within(it) {
    if (!(it instanceof Handle)) return it;
    if (type(it) !== "IloTuple") throw new TypeError("`with` needs a tuple, or an object of the script's own");
    const fields = create(null);
    for (let at = 0; at < invoke(it, "getNFields"); at++) {
      const name = invoke(it, "getFieldName", at);
      defineProperty(fields, name, { get: () => it[name], set: (value) => { it[name] = value; } });
    }
    return fields;
  }

  function define(target, name, value) {
    defineProperty(target, name, { value, writable: true, configurable: true });
  }

  const library = native.library();
  const builtIn = (name) => (...parts) => invoke(library, name, ...parts);
  for (const name of functions) define(global, name, builtIn(name));
  for (const name of classes) define(global, name, function (...parts) { return native.construct(name, ...parts); });
  define(global, "Opl", library);
  define(global, "maxint", library.maxint);
  Math.random = builtIn("random");

  const { String: ModernString, parseInt: modernParseInt } = global;
  define(global, "String", function (it = "") { return show(it); });
  Object.assign(String, { prototype: ModernString.prototype, fromCharCode: ModernString.fromCharCode });
  define(global, "parseInt", function (digits, base) {
    const decimal = modernParseInt(digits, base);
    if (base !== undefined || typeof digits !== "string" || digits[0] !== "0" || "xX".includes(digits[1])) return decimal;
    const octal = modernParseInt(digits, 8);
    if (octal !== decimal) native.warnOctal(digits, octal);
    return octal;
  });

  // Functions outlive their block, and a model's own come first.
  const everyFunction = create(null);
  const scopes = create(null);
  let current;

  function scopeOf(key, model, engines, names) {
    const entry = (scopes[key] ??= { scope: create(everyFunction), known: create(null) });
    const share = (name, get, set) => {
      if (!entry.known[name]) defineProperty(entry.scope, name, { get, set, configurable: true });
      entry.known[name] = true;
    };
    if (!("thisOplModel" in entry.scope)) {
      define(entry.scope, "thisOplModel", model);
      define(entry.scope, "settings", native.settings(model));
      for (const name of engines) define(entry.scope, name, native.engine(model));
    }
    for (const [alias, name] of names) share(alias, () => model[name], (it) => { model[name] = it; });
    return entry.scope;
  }

  function evaluate(compiled, scope) {
    const keep = (name, it) => [scope, everyFunction].forEach((target) => define(target, name, it));
    const share = (name, get, set) => defineProperty(scope, name, { get, set, configurable: true });
    return compiled(scope)(add, equal, plain, call, each, keep, share, type, within);
  }

  // A name that is assigned without `var` becomes a property of the global object, and belongs to one block.
  function swapUndeclared(next) {
    const previous = create(null);
    for (const name of keys(global)) {
      previous[name] = global[name];
      delete global[name];
    }
    Object.assign(global, next);
    return previous;
  }

  define(global, "$prelude", {
    primitive: native.primitive,
    run(compiled, key, model, engines, names) {
      const [outer, undeclared] = [current, swapUndeclared({})];
      try {
        const last = evaluate(compiled, (current = scopeOf(key, model, engines, names)));
        return typeof last === "number" ? last : 0;
      } finally {
        current = outer;
        swapUndeclared(undeclared);
      }
    },
    include: (compiled) => evaluate(compiled, current),
    forget: (number) => ["", " data"].forEach((kind) => delete scopes[number + kind]),
  });
})
