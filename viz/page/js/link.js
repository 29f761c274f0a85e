// The line to the server: messages by topic one way, and commands the other.

export function connect(model) {
  const listeners = {};
  const waiting = new Map();
  const view = Math.random().toString(36).slice(2);
  const endings = new AbortController();
  let tickets = 0;

  const tell = (topic, ...news) => listeners[topic]?.forEach((listener) => listener(...news));

  function receive(message, views = []) {
    const buffers = views.map((v) => v.buffer.slice(v.byteOffset, v.byteOffset + v.byteLength));
    // A notebook may show one widget twice; a file is only for the view that asked.
    if (message.topic === "file" && !waiting.has(message.ticket)) return;
    if (message.topic === "frame") model.send({ do: "seen" });
    if (message.topic === "done") waiting.get(message.ticket)?.(message.ok);
    tell(message.topic, message, buffers);
  }
  model.on("msg:custom", receive);

  return {
    closing: endings.signal,
    tell,
    on(topic, listener) {
      (listeners[topic] ??= []).push(listener);
    },
    hello: () => model.send({ do: "hello" }),
    /** Resolves, once the server has dealt with it, to whether it was obeyed. */
    async send(command, { busy, buffers } = {}) {
      const ticket = `${view}-${tickets++}`;
      tell("notice", { text: "" });
      if (busy) tell("busy", busy);
      const ok = await new Promise((resolve) => {
        waiting.set(ticket, resolve);
        model.send({ ...command, ticket }, undefined, buffers);
      });
      waiting.delete(ticket);
      if (busy) tell("busy", "");
      return ok;
    },
    close() {
      model.off("msg:custom", receive);
      endings.abort();
    },
  };
}
