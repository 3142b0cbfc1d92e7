"""Opens a stored XGBoost model, once it is known to be the kind that ``trees.grower`` grows.

XGBoost trusts its files. A wrong length makes it ask for gigabytes, and a wrong index makes it read
outside a tree or walk in a circle, so every count and index is checked here first.
"""

import re
from typing import Any

import numpy as np
import xgboost as xgb

from boostcp_core.storage.ubjson import Packed, parse_ubjson

_MOST_FEATURES = 1_000_000
_MOST_OUTPUTS = 1000
_DEEPEST_TREE = 64
_NO_PARENT = 2**31 - 1
_NUMBER = r"-?\d{1,9}(\.\d{1,17})?(E-?\d{1,2})?"
_DTYPES = {b"d": ">f4", b"l": ">i4", b"U": "u1"}
_PER_NODE = {
    **dict.fromkeys(("base_weights", "loss_changes", "split_conditions", "sum_hessian"), b"d"),
    **dict.fromkeys(("left_children", "right_children", "parents", "split_indices"), b"l"),
    **dict.fromkeys(("default_left", "split_type"), b"U"),
}
_CATEGORIES = ("categories", "categories_nodes", "categories_segments", "categories_sizes")


def read_booster(blob: bytes) -> xgb.Booster:
    """The booster, set to one thread, or a ValueError that says what is wrong with it."""
    try:
        _check_booster(parse_ubjson(blob))
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError("a booster lacks one of its parts") from error
    booster = xgb.Booster(model_file=bytearray(blob))
    booster.set_param({"nthread": 1})
    return booster


def _check_booster(document: dict[str, Any]) -> None:
    learner = document["learner"]
    shape, model = learner["learner_model_param"], learner["gradient_booster"]["model"]
    features, outputs = _count(shape["num_feature"]), _count(shape["num_target"])
    _require(0 < features <= _MOST_FEATURES and 0 < outputs <= _MOST_OUTPUTS, "size")
    _require(
        [type(number) for number in document["version"]] == [int] * 3
        and document["version"][0] >= 3
        and learner["gradient_booster"]["name"] == "gbtree"
        and learner["objective"]["name"] == "reg:squarederror"
        and shape["num_class"] == "0"
        and learner["attributes"] == {}
        and all(map(_is_empty, (learner["feature_names"], learner["feature_types"])))
        and all(map(_is_empty, model["cats"].values())),
        "kind",
    )
    starts = rf"\[{_NUMBER}(,{_NUMBER}){{{outputs - 1}}}\]"
    _require(re.fullmatch(starts, shape["base_score"]), "starting value")
    trees = model["trees"]
    _require(
        isinstance(trees, list)
        and len(trees) % outputs == 0
        and _count(model["gbtree_model_param"]["num_trees"]) == len(trees)
        and model["gbtree_model_param"]["num_parallel_tree"] == "1"
        and model["iteration_indptr"] == list(range(0, len(trees) + 1, outputs))
        and model["tree_info"] == list(range(outputs)) * (len(trees) // outputs),
        "order of trees",
    )
    if trees:
        sizes = [_tree_size(tree, number, features) for number, tree in enumerate(trees)]
        nodes = {
            name: np.frombuffer(b"".join(tree[name].content for tree in trees), _DTYPES[marker])
            for name, marker in _PER_NODE.items()
        }
        _check_nodes(nodes, np.array(sizes), features)


def _tree_size(tree: dict[str, Any], number: int, features: int) -> int:
    """How many nodes the tree has, if all its lists agree."""
    stated = tree["tree_param"]
    size = _count(stated["num_nodes"])
    _require(
        size > 0
        and tree["id"] == number
        and _count(stated["num_feature"]) == features
        and (stated["num_deleted"], stated["size_leaf_vector"]) == ("0", "1")
        and all(tree[name].size == 0 for name in _CATEGORIES)
        and all(
            tree[name].size == size and tree[name].marker == marker
            for name, marker in _PER_NODE.items()
        ),
        "size of tree",
    )
    return size


def _check_nodes(nodes: dict[str, np.ndarray], sizes: np.ndarray, features: int) -> None:
    """``nodes`` holds all the trees end to end; a child's index counts from its own root."""
    roots = np.cumsum(sizes) - sizes
    root, size = np.repeat(roots, sizes), np.repeat(sizes, sizes)
    children = np.stack([nodes["left_children"], nodes["right_children"]]).astype(np.int64)
    leaf = (children == -1).all(axis=0)
    splits = np.flatnonzero(~leaf)
    left, right = children[:, splits]
    place = splits - root[splits]
    # XGBoost finds the right child by adding one to the left.
    _require(((place < left) & (right == left + 1) & (right < size[splits])).all(), "child")
    children = children[:, splits] + root[splits]
    reached = np.bincount(np.concatenate([roots, *children]), minlength=len(root))
    parents = nodes["parents"]
    _require(
        (reached == 1).all()
        and (parents[children] == place).all()
        and np.isin(parents[roots], (_NO_PARENT, -1)).all(),
        "parent",
    )
    ancestors = splits
    for _ in range(_DEEPEST_TREE):
        ancestors = ancestors[ancestors != root[ancestors]]
        ancestors = root[ancestors] + parents[ancestors]
    _require(len(ancestors) == 0, "depth")
    columns = nodes["split_indices"]
    _require(((columns >= 0) & (columns < features)).all(), "column")
    _require(not nodes["split_type"].any() and nodes["default_left"].max() <= 1, "kind of split")
    _require(np.isfinite(nodes["split_conditions"][leaf]).all(), "leaf value")


def _count(text: str) -> int:
    _require(text.isdigit() and len(text) < 10, "count")
    return int(text)


def _is_empty(value: Any) -> bool:
    return value.size == 0 if isinstance(value, Packed) else value == []


def _require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(f"a booster has an impossible {what}")
