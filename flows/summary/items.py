"""Items that need a person, in a terminal's words."""

from warehouse.queries.attention import Items, Record


def describe_counts(items: Items) -> str:
    """By the names that `--kind` takes."""
    return ", ".join(f"{kind} {n:,}" for kind, n in items.counts.items())


def describe_item(item: Record) -> str:
    about = " ".join(filter(None, (item["sample_id"], item["lab"] and f"({item['lab']})")))
    return f"{about}: {item['message']}" if about else str(item["message"])


def numbered(item: Record) -> str:
    return f"[{item['item_id']}] {describe_item(item)}"
