"""The kinds of thing that the detector knows, and the words by which users name them."""

# COCO's categories by their numbers, from 0. A dash is a number that was never used.
_CATEGORIES = """-, person, bicycle, car, motorcycle, airplane, bus, train, truck, boat, traffic light, fire hydrant, -,
stop sign, parking meter, bench, bird, cat, dog, horse, sheep, cow, elephant, bear, zebra, giraffe, -, backpack,
umbrella, -, -, handbag, tie, suitcase, frisbee, skis, snowboard, sports ball, kite, baseball bat, baseball glove,
skateboard, surfboard, tennis racket, bottle, -, wine glass, cup, fork, knife, spoon, bowl, banana, apple, sandwich,
orange, broccoli, carrot, hot dog, pizza, donut, cake, chair, couch, potted plant, bed, -, dining table, -, -, toilet,
-, tv, laptop, mouse, remote, keyboard, cell phone, microwave, oven, toaster, sink, refrigerator, -, book, clock, vase,
scissors, teddy bear, hair drier, toothbrush"""
KINDS = {number: name.strip() for number, name in enumerate(_CATEGORIES.split(",")) if name.strip() != "-"}

PERSON, BYSTANDER = "person", "bystander"
CARRIED = frozenset(
    {"backpack", "umbrella", "handbag", "tie", "suitcase", "frisbee", "baseball bat", "baseball glove"}
    | {"tennis racket", "bottle", "cup", "cell phone", "book", "teddy bear"}
)
WHEELED = frozenset({"bicycle", "motorcycle"})
RIDDEN = WHEELED | {"skateboard", "skis", "snowboard", "surfboard", "horse"}
GROUPS = {
    "people": {PERSON},
    "vehicle": {"car", "truck", "bus", "motorcycle"},
    "bike": WHEELED,
    "bag": {"backpack", "handbag", "suitcase"},
    "sign": {"stop sign", "traffic light", "parking meter"},
    "animal": {"bird", "cat", "dog", "horse", "sheep", "cow", "elephant", "bear", "zebra", "giraffe"},
}


def parse_kinds(text: str) -> frozenset[str]:
    """Return the kinds in a list such as "bystanders,cars". Raise ValueError for one that is not known."""
    known = {kind: {kind} for kind in (BYSTANDER, *KINDS.values())} | GROUPS
    kinds: set[str] = set()
    for word in text.split(","):
        name = " ".join(word.lower().replace("-", " ").replace("_", " ").split())
        singular = next((form for form in (name, name.removesuffix("s"), name.removesuffix("es")) if form in known), "")
        if not singular:
            raise ValueError(
                f"{word.strip()!r} is no kind that the detector knows; it knows {', '.join(sorted(known))}"
            )
        kinds |= known[singular]
    return frozenset(kinds)
