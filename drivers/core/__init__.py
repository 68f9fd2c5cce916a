"""What drivers are built from, and what runs them."""
