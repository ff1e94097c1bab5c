"""The search for layouts that stand: parts are lowered onto a pile one by one, and settle there."""
