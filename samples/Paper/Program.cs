return Paper.CommandLine.Run(args, Console.Out, Console.Error);
