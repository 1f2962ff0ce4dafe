"""What holds of every ExoMDP: decoupling, performance difference and restriction."""
