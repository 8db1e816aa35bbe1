using System.CommandLine;
using System.Globalization;

namespace Paper;

/// <summary>Turns the arguments into a run, and a file that cannot be used into one line and an exit code.</summary>
internal static class CommandLine
{
    public static int Run(string[] args, TextWriter output, TextWriter error)
    {
        var data = new Option<string>("--data") { HelpName = "DIR", Description = "The folder of the six UCI data sets. Without it, only the synthetic fits run." };
        var folder = new Option<string>("--out") { HelpName = "DIR", Description = "Where to write the tables and plots.", DefaultValueFactory = _ => Path.Combine("artifacts", "paper") };
        var quick = new Option<bool>("--quick") { Description = "Use fewer runs, particles and folds, and end within two minutes." };
        var only = new Option<string>("--only") { Description = "Run one part." }.AcceptOnlyFromAmong("synthetic", "classification", "timing");
        var command = new RootCommand("Repeats the experiments of Bin Liu's paper on particle filtering for stochastic optimization.") { data, folder, quick, only };
        command.SetAction(parsed =>
        {
            var screen = new Screen(output, error);
            try
            {
                Part? part = parsed.GetValue(only) is { } name ? Enum.Parse<Part>(name, ignoreCase: true) : null;
                Run(parsed.GetValue(data), parsed.GetRequiredValue(folder), parsed.GetValue(quick) ? Plan.Quick : Plan.Full, part, screen);
                return 0;
            }
            catch (Exception cause) when (cause is InvalidDataException or IOException or UnauthorizedAccessException)
            {
                screen.Error(cause.Message);
                return 1;
            }
        });

        // The reports must read the same in every country. Worker threads inherit this culture.
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

        // Without this, a folder whose name starts with @ would be read as a file of further arguments.
        return command.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null }).Invoke(new InvocationConfiguration { Output = output, Error = error });
    }

    private static void Run(string? dataFolder, string outFolder, Plan plan, Part? only, Screen screen)
    {
        // Files are read, and the output folder made, before minutes are spent on anything else.
        var data = only == Part.Synthetic ? [] : Load(dataFolder, only, screen);
        CreateFolder(outFolder);

        var reproduction = new Reproduction(plan, outFolder, screen);
        foreach (var part in Enum.GetValues<Part>().Where(part => part == (only ?? part)))
        {
            if (part == Part.Synthetic || (part == Part.Timing ? data.ContainsKey(Benchmark.Pima) : data.Count > 0))
            {
                reproduction.Run(part, data);
            }
        }

        if (dataFolder is null && only is null)
        {
            screen.Line($"The error rates and timings need --data. {DataFolder.Sources}");
        }
    }

    private static Dictionary<Benchmark, Sample> Load(string? folder, Part? only, Screen screen)
    {
        if (folder is null)
        {
            return only is null ? [] : throw new InvalidDataException($"This part needs --data. {DataFolder.Sources}");
        }

        return DataFolder.Read(folder, only == Part.Timing ? [Benchmark.Pima] : Benchmark.All, screen.Error);
    }

    private static void CreateFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new IOException($"The folder '{folder}' cannot be made, so pass another to --out. {cause.Message}", cause);
        }
    }
}
