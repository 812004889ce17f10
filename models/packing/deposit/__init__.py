"""From a recipe to discs at rest."""
