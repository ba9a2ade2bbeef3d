"""Orthonormal bases of a few vectors in each lane."""

from jaxcoint._arrays import Matrices, namespace, transpose
from jaxcoint._linalg.products import matmul


def completed(vectors: Matrices) -> tuple[Matrices, Matrices]:
    """Return an orthonormal basis of independent vectors, and one of their complement."""
    xp = namespace(vectors)
    size, count, lanes = vectors.shape
    eye = xp.eye(size, dtype=vectors.dtype)[..., None]
    # Householder's reflections turn the vectors into a triangle, and the identity into Q'.
    rest = xp.concatenate([vectors, xp.broadcast_to(eye, (size, size, lanes))], axis=1)
    done = []
    for j in range(count):
        first = rest[:, :1]
        length = xp.sqrt(matmul(transpose(first), first))
        normal = first + eye[j:, j : j + 1] * xp.where(first[:1] < 0, -length, length)
        rest = rest[:, 1:] - normal * (matmul(transpose(normal), rest[:, 1:]) / (length * abs(normal[:1])))
        done.append(rest[:1, -size:])
        rest = rest[1:]
    whole = transpose(xp.concatenate([*done, rest]))
    return whole[:, :count], whole[:, count:]
